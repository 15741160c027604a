/* Shapes of any size and number, as files have them, and fitting them into Warning Area Coordinates. */
#pragma once

#include "base/parse.h"
#include "codec/cbs/shapes.h"

#define MAX_SHAPE_FILE (16 * MIB)
#define MAX_OUTLINE_POINTS 500000 /* in one file */

struct outline {
    struct outline *next;
    struct point *points; /* unwrapped, and closed; of a circle, its centre */
    size_t count;
    double radius_km; /* 0 for a polygon */
};

/* The caller sets `arena`, and zeroes the rest. */
struct outlines {
    struct arena *arena;
    struct outline *first, *last;
    size_t count, points;
};

/* Copies the points. A polygon of under three corners and a circle of no radius hold nobody, and are left
 * out. */
bool outlines_add(struct outlines *outlines, const struct point *points, size_t count, double radius_km,
                  struct error *error);

/* "LAT,LON LAT,LON ...", or for a circle "LAT,LON KM". */
bool outlines_parse(struct outlines *outlines, enum shape_kind kind, const char *text, struct error *error);

/* Adds the polygons, and the points that have a radius. `text` is UTF-8. */
bool outlines_from_geojson(struct outlines *outlines, struct bytes text, struct error *error);

bool outlines_join(struct outlines *outlines, const struct outlines *more, struct error *error);

/* Adds them to `coordinates`, simplified outwards if they do not fit. It can remark on that, and on
 * crossings. */
bool outlines_fit(const struct outlines *outlines, struct bytes *coordinates, bool remarks,
                  struct error *error);
