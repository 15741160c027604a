/* A polygon with fewer points that still holds all of the original. */
#pragma once

#include "base/arena.h"
#include "codec/cbs/shapes.h"

#define LEAST_SIMPLIFIED_POINTS 5 /* a box, and the point that closes it */

/*
 * `points` are unwrapped. `simple` gets at most `most` points, the closing one included, and holds them all
 * even after the rounding of its coordinates. False if there is no such polygon, or no memory.
 */
bool polygon_simplify(const struct point *points, size_t count, size_t most, struct arena *arena,
                      struct shape *simple);

/* Likewise, for points in no order: the result holds their convex hull. */
bool points_enclose(const struct point *points, size_t count, size_t most, struct arena *arena,
                    struct shape *simple);

/* `points` are closed. */
bool polygon_crosses_itself(struct point *points, size_t count);
