/* Points against shapes. As on a phone, a polygon's edges are straight in latitude and longitude. */
#pragma once

#include "codec/cbs/shapes.h"

#define EARTH_RADIUS_KM 6371.0

/* The longitude, moved by whole turns to within 180 degrees of `near`. */
double longitude_near(double longitude, double near);

/* Makes each edge take the short way, so that a polygon across the date line is in one piece. */
void points_unwrap(struct point *points, size_t count);

/* Positive if the way from a over b to c turns left; twice the area of that triangle. */
double points_turn(struct point a, struct point b, struct point c);

/* For unwrapped points. */
bool polygon_contains(const struct point *points, size_t count, struct point point);

enum placing { PLACING_NO_SHAPES, PLACING_OUTSIDE, PLACING_INSIDE };
enum placing coordinates_place(struct bytes coordinates, struct point point);
