/* This file converts between our points and GEOS geometries, and keeps track of which ones must be freed. */
#include "geos.h"

#include "codec/cbs/geometry.h"

#include <math.h>

_Static_assert(sizeof(struct point) == 2 * sizeof(double), "GEOS reads an array of points as x, y, x, y");

struct owned {
    GEOSGeometry *geometry;
};

struct geometries geometries_begin(void)
{
    initGEOS(NULL, NULL); /* no message handlers are needed, since each call's result shows a failure */
    return (struct geometries){0};
}

void geometries_free(struct geometries *set)
{
    for (size_t i = 0; i < BUFFER_COUNT(&set->owned, struct owned); i++)
        GEOSGeom_destroy(BUFFER_ITEMS(&set->owned, struct owned)[i].geometry);
    buffer_free(&set->owned);
}

const GEOSGeometry *geometries_keep(struct geometries *set, GEOSGeometry *geometry)
{
    if (!geometry || buffer_append(&set->owned, &(struct owned){geometry}, sizeof(struct owned)))
        return geometry;
    GEOSGeom_destroy(geometry);
    return NULL;
}

/* Copies the points for GEOS, which requires that the last point of a ring repeats the first. */
static GEOSCoordSequence *closed_sequence(const struct point *points, size_t count)
{
    struct buffer ring = {0};
    buffer_append(&ring, points, count * sizeof *points);
    if (points->latitude != points[count - 1].latitude || points->longitude != points[count - 1].longitude)
        buffer_append(&ring, points, sizeof *points);
    GEOSCoordSequence *sequence =
        ring.failed ? NULL
                    : GEOSCoordSeq_copyFromBuffer(BUFFER_ITEMS(&ring, double),
                                                  (unsigned)BUFFER_COUNT(&ring, struct point), false, false);
    buffer_free(&ring);
    return sequence;
}

const GEOSGeometry *geometries_border(struct geometries *set, const struct point *points, size_t count)
{
    GEOSCoordSequence *sequence = closed_sequence(points, count);
    return sequence ? geometries_keep(set, GEOSGeom_createLineString(sequence)) : NULL;
}

const GEOSGeometry *geometries_polygon(struct geometries *set, const struct point *points, size_t count)
{
    GEOSCoordSequence *sequence = count >= 3 ? closed_sequence(points, count) : NULL;
    GEOSGeometry *ring = sequence ? GEOSGeom_createLinearRing(sequence) : NULL;
    return ring ? geometries_keep(set, GEOSGeom_createPolygon(ring, NULL, 0)) : NULL;
}

const GEOSGeometry *geometry_outer_ring(const GEOSGeometry *polygon)
{
    return polygon && GEOSGeomTypeId(polygon) == GEOS_POLYGON ? GEOSGetExteriorRing(polygon) : NULL;
}

bool geometry_to_shape(const GEOSGeometry *polygon, size_t most, struct shape *shape)
{
    const GEOSGeometry *ring = geometry_outer_ring(polygon);
    const GEOSCoordSequence *sequence = ring ? GEOSGeom_getCoordSeq(ring) : NULL;
    unsigned count = 0;
    if (!sequence || !GEOSCoordSeq_getSize(sequence, &count) || !count ||
        count > LESSER(most, SHAPE_MAX_POINTS))
        return false;
    *shape = (struct shape){SHAPE_POLYGON, .point_count = count};
    for (unsigned i = 0; i < count; i++) {
        struct point point;
        if (!GEOSCoordSeq_getXY(sequence, i, &point.latitude, &point.longitude))
            return false;
        shape->points[i] =
            (struct point){fmax(-90, fmin(90, point.latitude)), longitude_near(point.longitude, 0)};
    }
    return true;
}
