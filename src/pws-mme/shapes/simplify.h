/*
 * This header declares the functions that reduce the number of a polygon's points. Their input has unwrapped
 * longitudes, and their result has at most `most` points, including the last one, which repeats the first.
 */
#pragma once

#include "codec/cbs/shapes.h"

#define LEAST_SIMPLIFIED_POINTS 5 /* the corners of a box, and the point that closes it */

/*
 * Makes a polygon that contains all of the original, even after its coordinates have been rounded for
 * sending. The original may cross itself. Returns false if no such polygon is found, or memory runs out.
 */
bool polygon_simplify_outwards(const struct point *points, size_t count, size_t most, struct shape *simple);

/* Does what polygon_simplify_outwards does, for the convex hull of points that are in no particular order. */
bool points_enclose(const struct point *points, size_t count, size_t most, struct shape *simple);

/*
 * Makes a polygon that lies wholly inside the original. Returns false if none is found, as when the original
 * crosses itself.
 */
bool polygon_simplify_inwards(const struct point *points, size_t count, size_t most, struct shape *simple);

/* Returns whether the polygon's border crosses or touches itself. */
bool polygon_crosses_itself(const struct point *points, size_t count);
