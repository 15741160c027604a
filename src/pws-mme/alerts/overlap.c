/* Whether the areas of two messages have anything in common.  */
#include "model.h"

#include "codec/cbs/geometry.h"

#include <math.h>

#define SAMPLES 24 /* along each side of the box that two shapes share */

/* Both lists are sorted. With a shift of GEOCODE_BITS it compares their schemes. */
static bool share_a_key(struct bytes a, struct bytes b, unsigned shift)
{
    const uint64_t *left = (const void *)a.data;
    const uint64_t *right = (const void *)b.data;
    for (size_t i = 0, j = 0; i < a.size / sizeof *left && j < b.size / sizeof *right;) {
        if (left[i] >> shift == right[j] >> shift)
            return true;
        *(left[i] >> shift < right[j] >> shift ? &i : &j) += 1;
    }
    return false;
}

struct box {
    struct point low, high;
};

static struct box box_of(struct shape *shape, double near_longitude)
{
    double north = shape->kind == SHAPE_CIRCLE ? shape->radius_km / EARTH_RADIUS_KM * 180 / M_PI : 0;
    double east = fmin(north / cos(shape->points->latitude * M_PI / 180), 180);
    struct box box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    shape->points->longitude = longitude_near(shape->points->longitude, near_longitude);
    points_unwrap(shape->points, shape->point_count);
    for (const struct point *point = shape->points; point < shape->points + GREATER(shape->point_count, 1);
         point++)
        box = (struct box){{fmin(box.low.latitude, point->latitude - north),
                            fmin(box.low.longitude, point->longitude - east)},
                           {fmax(box.high.latitude, point->latitude + north),
                            fmax(box.high.longitude, point->longitude + east)}};
    return box;
}

/* Points are tried off the grid's lines, so that shapes which only share a border do not overlap. */
static bool share_a_point(struct box a, struct box b, struct bytes one, struct bytes other)
{
    struct point low = {fmax(a.low.latitude, b.low.latitude), fmax(a.low.longitude, b.low.longitude)};
    double height = fmin(a.high.latitude, b.high.latitude) - low.latitude;
    double width = fmin(a.high.longitude, b.high.longitude) - low.longitude;
    for (int row = 0; height > 0 && width > 0 && row < SAMPLES; row++) {
        for (int column = 0; column < SAMPLES; column++) {
            struct point point = {low.latitude + height * (row + 0.47) / SAMPLES,
                                  longitude_near(low.longitude + width * (column + 0.61) / SAMPLES, 0)};
            if (coordinates_place(one, point) == PLACING_INSIDE &&
                coordinates_place(other, point) == PLACING_INSIDE)
                return true;
        }
    }
    return false;
}

static bool shapes_overlap(struct bytes one, struct bytes other)
{
    struct shape a = {0};
    struct shape b = {0};
    for (struct bytes rest = one, from = rest; shape_take(&rest, &a); from = rest) {
        struct box box = box_of(&a, 0);
        for (struct bytes others = other, at = others; shape_take(&others, &b); at = others)
            if (share_a_point(box, box_of(&b, a.points->longitude),
                              (struct bytes){from.data, from.size - rest.size},
                              (struct bytes){at.data, at.size - others.size}))
                return true;
    }
    return false;
}

bool messages_overlap(const struct message *a, const struct message *b)
{
    if (share_a_key(a->geocodes, b->geocodes, GEOCODE_BITS) && !share_a_key(a->geocodes, b->geocodes, 0))
        return false;
    return !a->shapes.size || !b->shapes.size || shapes_overlap(a->shapes, b->shapes);
}
