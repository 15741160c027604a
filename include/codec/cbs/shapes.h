/*
 * This header declares the codec for Warning Area Coordinates (ATIS-0700041 5.2). They hold the circles and
 * polygons inside which a phone shows an alert.
 */
#pragma once

#include "base/buffer.h"

#define SHAPE_MAX_POINTS 185 /* the most points that fit a shape's 10-bit length field */
#define SHAPE_MAX_RADIUS_KM 16383
#define SHAPE_DEFAULT_WAIT 255                  /* as wait_s, this tells the phone to use its own default */
#define SHAPE_LATITUDE_STEP (180.0 / (1 << 22)) /* the resolution in degrees; longitude's is twice this */

enum shape_kind { SHAPE_WAIT = 1, SHAPE_POLYGON = 2, SHAPE_CIRCLE = 3 };

struct point {
    double latitude, longitude; /* degrees */
};

struct shape {
    unsigned kind;   /* enum shape_kind, or a tag that we do not know */
    unsigned wait_s; /* for SHAPE_WAIT: how long a phone may wait for its position */
    double radius_km;
    size_t point_count;
    struct point points[SHAPE_MAX_POINTS]; /* a polygon's corners, or a circle's centre */
};

/* Encodes a shape at the end of `coordinates`. Returns false if memory runs out. */
bool shape_append(const struct shape *shape, struct buffer *coordinates);

/*
 * Decodes the first shape, and advances `coordinates` past it. Returns false if there is no further shape. If
 * `coordinates` is not empty after that, the remaining octets are malformed.
 */
bool shape_take(struct bytes *coordinates, struct shape *shape);

/* Returns the point as a phone will decode it: rounded down to the resolution of the encoding. */
struct point point_as_sent(struct point point);

/* Returns the encoded size, in octets, of a polygon with this many points. */
size_t polygon_size(size_t points);
