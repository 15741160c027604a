/*
 * This file simplifies polygons with the GEOS geometry library. To make a simpler polygon that contains the
 * original, it lets the border move by up to some tolerance while points are removed, and then widens the
 * result by that tolerance. No such result is used until GEOS has confirmed that, with its coordinates
 * rounded as they will be sent, it still covers the original.
 */
#include "simplify.h"

#include "codec/cbs/geometry.h"
#include "geos.h"

#include <math.h>

/*
 * A border with more points than this is replaced by its convex hull, since GEOS can take quadratic time to
 * simplify it.
 */
#define MOST_POINTS_FOLLOWED 2000
/* Degrees, about 14 m: more than a point moves when it is rounded to Warning Area Coordinates. */
#define ROUNDING_MARGIN (3 * SHAPE_LATITUDE_STEP)
#define TOLERANCE_STEP 1.5 /* the factor by which each attempt raises the tolerance */
#define TOLERANCE_STEPS 40 /* enough for the tolerance to span the globe */
/* A safety factor, because GEOS may widen a line by about 1% less than it is asked to. */
#define BUFFER_ERROR 1.02
#define MITRE_LIMIT 3.0 /* widening a border by D moves a sharp corner out by at most this times D */
/*
 * The fraction of the allowed number of points that a polygon may have after it is simplified and before it
 * is widened. The rest is reserved, because widening can add points.
 */
#define SPARE_POINTS 0.85

/* The search for the smallest polygon that has few enough points and covers the original. */
struct search {
    struct geometries set;
    const GEOSGeometry *original; /* the border that the result must cover */
    double longitude;             /* the middle of the original's longitudes */
    double area;                  /* the original's area, as far as GEOS can tell for an invalid polygon */
    double perimeter;             /* the length of the convex hull's border */
    size_t most;
    struct shape *best;
    double best_area; /* INFINITY until a polygon has been found */
};

/*
 * Returns the polygon that a phone will decode from `shape`, whose coordinates are rounded for sending. The
 * longitudes are shifted by a multiple of 360 degrees, so that the result can be compared with the
 * unsimplified polygon. Returns NULL if a phone would misread an edge, or on failure.
 */
static const GEOSGeometry *as_received(struct search *search, struct shape shape)
{
    double west = INFINITY;
    double east = -INFINITY;
    for (size_t i = 0; i < shape.point_count; i++)
        shape.points[i] = point_as_sent(shape.points[i]);
    points_unwrap(shape.points, shape.point_count);
    if (fabs(shape.points[shape.point_count - 1].longitude - shape.points->longitude) > 180)
        return NULL; /* a phone would draw an edge of over 180 degrees the other way round the globe */
    for (size_t i = 0; i < shape.point_count; i++) {
        west = fmin(west, shape.points[i].longitude);
        east = fmax(east, shape.points[i].longitude);
    }
    double turns = round((search->longitude - (west + east) / 2) / 360);
    for (size_t i = 0; i < shape.point_count; i++)
        shape.points[i].longitude += 360 * turns;
    return geometries_polygon(&search->set, shape.points, shape.point_count);
}

/*
 * Returns whether the border lies wholly inside a polygon without holes, which then also contains everything
 * that the border encloses. GEOSCovers would be far slower for a border that crosses itself.
 */
static bool contains(const GEOSGeometry *polygon, const GEOSGeometry *border)
{
    const GEOSPreparedGeometry *prepared = GEOSisValid(polygon) == 1 ? GEOSPrepare(polygon) : NULL;
    if (!prepared)
        return false;
    bool is_inside = GEOSPreparedContainsProperly(prepared, border) == 1;
    GEOSPreparedGeom_destroy(prepared);
    return is_inside;
}

/*
 * Returns whether the outer ring of `candidate` has few enough points and covers the original. If it is also
 * the smallest such polygon so far, it becomes search->best.
 */
static bool consider(struct search *search, const GEOSGeometry *candidate)
{
    struct shape shape;
    double area = 0;
    const GEOSGeometry *received =
        geometry_to_shape(candidate, search->most, &shape) ? as_received(search, shape) : NULL;
    if (!received || !contains(received, search->original) || !GEOSArea(received, &area))
        return false;
    if (area < search->best_area) {
        search->best_area = area;
        *search->best = shape;
    }
    return true;
}

/*
 * Looks for a polygon that has few enough points and covers the original, and records it in `search` if it is
 * the smallest so far. Each attempt simplifies `border` to within a tolerance, and widens the result by that
 * tolerance. The tolerance grows until an attempt succeeds. Widening is slow, so the function gives up once
 * the estimated area of the next attempt exceeds that of the best polygon so far.
 */
static void try_border(struct search *search, const GEOSGeometry *border)
{
    bool found = false;
    for (int step = 0; border && !found && step < TOLERANCE_STEPS; step++) {
        double tolerance = ROUNDING_MARGIN * (pow(TOLERANCE_STEP, step) - 1);
        if (search->area + tolerance * search->perimeter / 2 > search->best_area)
            return;
        struct geometries attempt = geometries_begin();
        const GEOSGeometry *simple = geometries_keep(&attempt, GEOSSimplify(border, tolerance));
        if (simple && (size_t)GEOSGetNumCoordinates(simple) <= search->most) {
            double distance = BUFFER_ERROR * tolerance + ROUNDING_MARGIN;
            GEOSGeometry *wide =
                GEOSBufferWithStyle(simple, distance, 1, GEOSBUF_CAP_SQUARE, GEOSBUF_JOIN_MITRE, MITRE_LIMIT);
            found = consider(search, geometries_keep(&attempt, wide));
        }
        geometries_free(&attempt);
    }
}

/*
 * Simplifies the border of `hull`, a polygon that contains the original, and records the outcome in `search`
 * if it is the best so far. Takes ownership of `hull`, which may be NULL.
 */
static void try_hull(struct search *search, GEOSGeometry *hull)
{
    const GEOSGeometry *ring = geometry_outer_ring(geometries_keep(&search->set, hull));
    const GEOSCoordSequence *shared = ring ? GEOSGeom_getCoordSeq(ring) : NULL;
    GEOSCoordSequence *points = shared ? GEOSCoordSeq_clone(shared) : NULL;
    if (points) /* The ring is passed as a line, because GEOS simplifies a thin ring to nothing. */
        try_border(search, geometries_keep(&search->set, GEOSGeom_createLineString(points)));
}

/*
 * Returns a simpler polygon that keeps about `wanted` of the corners of `polygon`. The result contains
 * `polygon` if `is_outer` is true, and otherwise lies inside it. Returns NULL if `polygon` is NULL or
 * invalid.
 */
static GEOSGeometry *partial_hull(const GEOSGeometry *polygon, bool is_outer, double wanted)
{
    if (!polygon || GEOSisValid(polygon) != 1)
        return NULL;
    return GEOSPolygonHullSimplify(polygon, is_outer, fmin(wanted / GEOSGetNumCoordinates(polygon), 1));
}

/*
 * Makes a polygon of at most `most` points that contains all of `points`. No single method suits every shape,
 * so it simplifies four borders and keeps the result with the smallest area. The bounding box and the convex
 * hull need the fewest points. The polygon with its smallest concave parts filled in suits a jagged shape,
 * and the polygon's own border suits a smooth one. If `is_border` is false, the points are in no order, and
 * only the box and the convex hull are tried.
 */
static bool enclose(const struct point *points, size_t count, bool is_border, size_t most,
                    struct shape *simple)
{
    struct search search = {geometries_begin(), .most = most, .best = simple, .best_area = INFINITY};
    const GEOSGeometry *border = geometries_border(&search.set, points, count);
    const GEOSGeometry *convex = border ? geometries_keep(&search.set, GEOSConvexHull(border)) : NULL;
    bool follows = is_border && count <= MOST_POINTS_FOLLOWED;
    const GEOSGeometry *polygon = follows ? geometries_polygon(&search.set, points, count) : NULL;
    double west = 0;
    double east = 0;
    if (convex && GEOSGeom_getYMin(convex, &west) && GEOSGeom_getYMax(convex, &east) &&
        GEOSLength(convex, &search.perimeter) && GEOSArea(polygon ? polygon : convex, &search.area)) {
        search.longitude = (west + east) / 2;
        search.original = follows ? border : convex;
        try_hull(&search, GEOSEnvelope(convex));
        try_hull(&search, GEOSGeom_clone(convex));
        try_hull(&search, partial_hull(polygon, true, SPARE_POINTS * (double)most));
        if (!geometry_outer_ring(convex)) /* the hull of points that lie on one line is that line */
            try_border(&search, convex);
        else if (follows)
            try_border(&search, border);
    }
    geometries_free(&search.set);
    return search.best_area < INFINITY;
}

bool polygon_simplify_outwards(const struct point *points, size_t count, size_t most, struct shape *simple)
{
    return enclose(points, count, true, most, simple);
}

bool points_enclose(const struct point *points, size_t count, size_t most, struct shape *simple)
{
    return enclose(points, count, false, most, simple);
}

bool polygon_simplify_inwards(const struct point *points, size_t count, size_t most, struct shape *simple)
{
    struct geometries set = geometries_begin();
    const GEOSGeometry *polygon =
        count <= MOST_POINTS_FOLLOWED ? geometries_polygon(&set, points, count) : NULL;
    /*
     * Ask for two points fewer than `most`, because GEOS rounds the requested number up, and then adds a last
     * point that repeats the first.
     */
    GEOSGeometry *inner = partial_hull(polygon, false, (double)most - 2);
    bool made = geometry_to_shape(geometries_keep(&set, inner), most, simple);
    geometries_free(&set);
    return made;
}

bool polygon_crosses_itself(const struct point *points, size_t count)
{
    struct geometries set = geometries_begin();
    const GEOSGeometry *border = geometries_border(&set, points, count);
    bool crosses = border && GEOSisSimple(border) == 0;
    geometries_free(&set);
    return crosses;
}
