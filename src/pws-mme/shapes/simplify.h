/*
 * This header declares the functions that reduce the number of a polygon's points. The input's longitudes
 * must be unwrapped: they continue past 180 degrees where the polygon crosses the date line. The result has
 * at most `most` points, including the last one, which repeats the first.
 */
#pragma once

#include "codec/cbs/shapes.h"

#define LEAST_SIMPLIFIED_POINTS 5 /* the corners of a box, and the point that closes it */

/*
 * Makes a polygon that contains all of the original, even after its coordinates have been rounded for
 * sending. The original may cross itself. Returns false if no such polygon is found, or memory runs out.
 */
bool polygon_simplify_outwards(const struct point *points, size_t count, size_t most, struct shape *simple);

/*
 * Makes a polygon of at most `most` points that contains the convex hull of `points`, which may be in any
 * order. Returns false if no such polygon is found, or memory runs out.
 */
bool points_enclose(const struct point *points, size_t count, size_t most, struct shape *simple);

/*
 * Makes a polygon that lies wholly inside the original. Returns false if none is found, as when the original
 * crosses itself.
 */
bool polygon_simplify_inwards(const struct point *points, size_t count, size_t most, struct shape *simple);

/* Returns whether the polygon's border crosses or touches itself. */
bool polygon_crosses_itself(const struct point *points, size_t count);
