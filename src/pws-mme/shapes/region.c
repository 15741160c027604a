/* This file tests with GEOS whether two sets of Warning Area Coordinates overlap. */
#include "region.h"

#include "codec/cbs/geometry.h"
#include "geos.h"

#include <math.h>
#include <stdlib.h>

#define RADIANS (M_PI / 180)
#define CIRCLE_CORNERS 128

/*
 * Before two alerts' areas are tested for overlap, each is shrunk by this many degrees, about 6 m. Rounding
 * to Warning Area Coordinates can make two neighbouring areas overlap in a strip almost twice as wide as
 * that, and such a strip must not count as an overlap.
 */
#define BORDER_WIDTH (1.2 * SHAPE_LATITUDE_STEP)

struct region {
    struct geometries set;
    const GEOSGeometry *interior;         /* the union of the shapes, slightly shrunk; NULL if unknown */
    const GEOSPreparedGeometry *prepared; /* `interior` with an index, since it is tested against many */
};

/* Replaces a circle that contains a pole by the band of all the latitudes that the circle reaches. */
static void circle_to_band(struct shape *shape, double radius_degrees)
{
    double south = fmax(shape->points->latitude - radius_degrees, -90);
    double north = fmin(shape->points->latitude + radius_degrees, 90);
    *shape = (struct shape){SHAPE_POLYGON, .point_count = 4,
                            .points = {{south, -180}, {north, -180}, {north, 180}, {south, 180}}};
}

/* Replaces a circle on the globe by a polygon whose corners lie on it. */
static void circle_to_polygon(struct shape *shape)
{
    struct point centre = shape->points[0];
    double radius = shape->radius_km / EARTH_RADIUS_KM;
    double latitude = centre.latitude * RADIANS;
    if (fabs(latitude) + radius >= M_PI / 2) {
        circle_to_band(shape, radius / RADIANS);
        return;
    }
    shape->point_count = CIRCLE_CORNERS;
    for (size_t i = 0; i < CIRCLE_CORNERS; i++) {
        double bearing = 2 * M_PI * (double)i / CIRCLE_CORNERS;
        double sine = sin(latitude) * cos(radius) + cos(latitude) * sin(radius) * cos(bearing);
        double east = atan2(sin(bearing) * sin(radius) * cos(latitude), cos(radius) - sin(latitude) * sine);
        shape->points[i] = (struct point){asin(sine) / RADIANS, centre.longitude + east / RADIANS};
    }
}

/* Repairs a polygon that crosses itself. As on a phone, an area that the border encloses twice is inside. */
static const GEOSGeometry *made_valid(struct geometries *set, const GEOSGeometry *polygon)
{
    if (!polygon || GEOSisValid(polygon) == 1)
        return polygon;
    GEOSMakeValidParams *method = GEOSMakeValidParams_create();
    if (!method)
        return NULL;
    GEOSMakeValidParams_setMethod(method, GEOS_MAKE_VALID_STRUCTURE);
    GEOSMakeValidParams_setKeepCollapsed(method, false);
    const GEOSGeometry *valid = geometries_keep(set, GEOSMakeValidWithParams(polygon, method));
    GEOSMakeValidParams_destroy(method);
    return valid;
}

/*
 * Replaces `*all` by its union with the polygon `shape`. If `*all` is NULL, it becomes the polygon itself.
 * Returns false on failure.
 */
static bool unite(struct geometries *set, const struct shape *shape, const GEOSGeometry **all)
{
    const GEOSGeometry *polygon = made_valid(set, geometries_polygon(set, shape->points, shape->point_count));
    *all = polygon && *all ? geometries_keep(set, GEOSUnion(*all, polygon)) : polygon;
    return *all;
}

/*
 * Adds a shape to the union `all`. A shape that crosses the date line is added twice, 360 degrees apart, so
 * that it can overlap shapes on both sides.
 */
static bool add_shape(struct geometries *set, struct shape *shape, const GEOSGeometry **all)
{
    double shift = 0;
    if (shape->kind == SHAPE_CIRCLE)
        circle_to_polygon(shape);
    else
        points_unwrap(shape->points, shape->point_count);
    if (!unite(set, shape, all))
        return false;
    for (size_t i = 0; i < shape->point_count; i++)
        if (fabs(shape->points[i].longitude) > 180)
            shift = copysign(360, -shape->points[i].longitude);
    for (size_t i = 0; i < shape->point_count; i++)
        shape->points[i].longitude += shift;
    return shift == 0 || unite(set, shape, all);
}

/*
 * Returns the union of the shapes in the Warning Area Coordinates, shrunk by BORDER_WIDTH so that areas that
 * only share a border do not overlap. Returns NULL if the union is empty or cannot be made.
 */
static const GEOSGeometry *interior_of(struct geometries *set, struct bytes coordinates)
{
    const GEOSGeometry *all = NULL;
    for (struct shape shape; shape_take(&coordinates, &shape);)
        if (shape.point_count && !add_shape(set, &shape, &all))
            return NULL;
    if (!all || GEOSisEmpty(all))
        return NULL;
    const GEOSGeometry *shrunk = geometries_keep(set, GEOSBuffer(all, -BORDER_WIDTH, 1));
    return shrunk && !GEOSisEmpty(shrunk) ? shrunk : all; /* keep a union that shrinking would erase */
}

struct region *region_create(struct bytes coordinates)
{
    struct region *region = malloc(sizeof *region);
    if (!region)
        return NULL;
    region->set = geometries_begin();
    region->interior = interior_of(&region->set, coordinates);
    region->prepared = region->interior ? GEOSPrepare(region->interior) : NULL;
    return region;
}

void region_free(struct region *region)
{
    if (!region)
        return;
    if (region->prepared)
        GEOSPreparedGeom_destroy(region->prepared);
    geometries_free(&region->set);
    free(region);
}

bool regions_overlap(const struct region *a, const struct region *b)
{
    return !a || !b || !a->prepared || !b->prepared || GEOSPreparedIntersects(a->prepared, b->interior) != 0;
}
