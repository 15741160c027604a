/*
 * This header declares outlines, which are the polygons and circles of a CAP or GeoJSON file at their full
 * size, and the function that fits them into the 1024 octets of Warning Area Coordinates.
 */
#pragma once

#include "base/parse.h"
#include "codec/cbs/shapes.h"

#define MAX_SHAPE_FILE (16 * MIB)
#define MAX_OUTLINE_POINTS 500000 /* the most points in one GeoJSON file, or in one list of CAP shapes */

struct outline {
    struct outline *next;
    /*
     * A circle has one point, its centre. A polygon's last point repeats its first, and its longitudes are
     * unwrapped: they run on past 180 degrees, so that a polygon across the date line is in one piece.
     */
    struct point *points;
    size_t count;
    double radius_km; /* 0 for a polygon */
};

/* A list of outlines. The caller sets `arena`, which owns them, and zeroes the rest. */
struct outlines {
    struct arena *arena;
    struct outline *first, *last;
    size_t count;  /* the number of outlines in the list */
    size_t points; /* the total number of points in the shapes that were added */
};

/*
 * Adds a copy of a polygon, or of a circle if the radius is above 0. A shape with no area, which has fewer
 * than three corners and no radius, is skipped. Fails if a value is out of range or there are too many
 * points.
 */
bool outlines_add(struct outlines *outlines, const struct point *points, size_t count, double radius_km,
                  struct error *error);

/* Adds a shape in CAP's notation: "LAT,LON LAT,LON ..." or, for a circle, "LAT,LON KM". "" adds nothing. */
bool outlines_parse(struct outlines *outlines, enum shape_kind kind, const char *text, struct error *error);

/*
 * Adds the polygons of a GeoJSON text in UTF-8. A Point with the property "radius" is added as a circle.
 * Fails if the text is malformed, or has neither a polygon nor a circle.
 */
bool outlines_from_geojson(struct outlines *outlines, struct bytes text, struct error *error);

/* Adds a copy of each outline in `more`. It fails as outlines_add does. */
bool outlines_join(struct outlines *outlines, const struct outlines *more, struct error *error);

/*
 * Appends the outlines (polygons and circles) to Warning Area Coordinates. If they exceed the IE's 1024
 * octets, they are replaced by simpler shapes that contain them, so that nobody inside them is left out. If
 * `remarks` is true, it tells the user about that, and about a polygon that crosses itself. Fails if no shape
 * that contains the outlines fits.
 */
bool outlines_fit(const struct outlines *outlines, struct bytes *coordinates, bool remarks,
                  struct error *error);

/*
 * Appends the outlines (polygons and circles) to Warning Area Coordinates, as outlines_fit does, but prints
 * nothing. A polygon with too many points is replaced, where possible, by a simpler one that lies inside it.
 * The result is never broadcast, and is only used to test whether two alerts' areas overlap. If the polygons
 * were enlarged, two neighbouring areas would seem to overlap.
 */
bool outlines_fit_inwards(const struct outlines *outlines, struct bytes *coordinates, struct error *error);
