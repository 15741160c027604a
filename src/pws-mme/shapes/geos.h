/*
 * This header declares the helpers through which pws-mme uses the GEOS geometry library. GEOS gets latitude
 * as x and longitude as y, in degrees, because a phone treats a polygon's edges as straight in those
 * coordinates.
 */
#pragma once

#include "codec/cbs/shapes.h"

#include <geos_c.h>

/* Owns the geometries of one computation, so that a single call frees them all. */
struct geometries {
    struct buffer owned; /* an array of pointers to GEOSGeometry */
};

/* Initialises GEOS if that has not been done, and returns an empty set. */
struct geometries geometries_begin(void);
void geometries_free(struct geometries *set);

/* Takes ownership of a result of GEOS, which may be NULL, and returns it. Returns NULL if memory runs out. */
const GEOSGeometry *geometries_keep(struct geometries *set, GEOSGeometry *geometry);

/* Makes the line through the points and back to the first one. Returns NULL on failure. */
const GEOSGeometry *geometries_border(struct geometries *set, const struct point *points, size_t count);

/* Makes the polygon with these corners, without checking that it is valid. Returns NULL on failure. */
const GEOSGeometry *geometries_polygon(struct geometries *set, const struct point *points, size_t count);

/* Returns a polygon's outer ring, which the polygon owns. Returns NULL if the argument is no polygon. */
const GEOSGeometry *geometry_outer_ring(const GEOSGeometry *polygon);

/* Copies a polygon's outer ring into `shape`. Fails if there is none, or if it has over `most` points. */
bool geometry_to_shape(const GEOSGeometry *polygon, size_t most, struct shape *shape);
