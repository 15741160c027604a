/*
 * This header declares the tests of whether a position is inside a warning's shapes. As on a phone, the edges
 * of a polygon are straight lines in latitude and longitude, and not great circles.
 */
#pragma once

#include "codec/cbs/shapes.h"

#define EARTH_RADIUS_KM 6371.0

/* Returns `longitude` plus or minus a multiple of 360 degrees, so that it is within 180 degrees of `near`. */
double longitude_near(double longitude, double near);

/*
 * Moves each longitude to within 180 degrees of the previous point's, so that a polygon that crosses the date
 * line has no jump in it. The longitudes may then lie outside -180 to 180.
 */
void points_unwrap(struct point *points, size_t count);

/*
 * Returns twice the signed area of triangle abc. It is positive if the path from a through b to c turns left.
 */
double points_turn(struct point a, struct point b, struct point c);

/* Returns whether `point` is inside a polygon. The polygon must have been through points_unwrap. */
bool polygon_contains(const struct point *points, size_t count, struct point point);

enum placing { PLACING_NO_SHAPES, PLACING_OUTSIDE, PLACING_INSIDE };

/*
 * Returns whether `point` is inside any circle or polygon of the Warning Area Coordinates, or they have none.
 */
enum placing coordinates_place(struct bytes coordinates, struct point point);
