/* Warning Area Coordinates (ATIS-0700041 5.2): the shapes inside which a phone shows an alert. */
#pragma once

#include "base/buffer.h"

#define SHAPE_MAX_POINTS 185 /* what the 10-bit length allows */
#define SHAPE_MAX_RADIUS_KM 16383
#define SHAPE_DEFAULT_WAIT 255
#define SHAPE_LATITUDE_STEP (180.0 / (1 << 22)) /* degrees; a step of longitude is twice this */

enum shape_kind { SHAPE_WAIT = 1, SHAPE_POLYGON = 2, SHAPE_CIRCLE = 3 };

struct point {
    double latitude, longitude; /* degrees */
};

struct shape {
    unsigned kind;   /* enum shape_kind, or a tag that we do not know */
    unsigned wait_s; /* the longest wait for a position fix */
    double radius_km;
    size_t point_count;
    struct point points[SHAPE_MAX_POINTS];
};

bool shape_append(const struct shape *shape, struct buffer *coordinates);

/* Takes the next shape. False at the end, or with octets left in `coordinates` if they are malformed. */
bool shape_take(struct bytes *coordinates, struct shape *shape);

/* Where the point lies once it has been sent. */
struct point point_as_sent(struct point point);

/* The octets that a polygon takes. */
size_t polygon_size(size_t points);
