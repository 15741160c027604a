/*
 * Simplifying outwards. Each step takes away one point by adding the least area. The result is then checked
 * against the original, and if it fails, the convex hull and at last a box are tried in its place.
 */
#include "simplify.h"

#include "codec/cbs/geometry.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_POINTS_REDUCED 2000         /* the steps take quadratic time */
#define MARGIN (3 * SHAPE_LATITUDE_STEP) /* more than rounding moves a point: about 14 m */

/* Anticlockwise, and not closed. */
struct ring {
    struct point *points;
    size_t count;
};

static struct point at(struct ring ring, size_t index)
{
    return ring.points[index < ring.count ? index : index % ring.count];
}

/* The area that is added if the point after `i` goes, and the one after that becomes `next`. */
static double cost_of_removal(struct ring ring, size_t i, struct point *next)
{
    struct point a = at(ring, i);
    struct point b = at(ring, i + 1);
    struct point c = *next = at(ring, i + 2);
    struct point d = at(ring, i + 3);
    double turn = points_turn(a, b, c);
    if (turn <= 0)
        return -turn;
    /* Between two convex corners, the edges on either side are prolonged until they meet. */
    double beyond = points_turn(c, d, b);
    double approach = points_turn(c, d, a) - beyond;
    if (beyond <= 0 || approach <= 0)
        return INFINITY;
    *next = (struct point){b.latitude + (b.latitude - a.latitude) * beyond / approach,
                           b.longitude + (b.longitude - a.longitude) * beyond / approach};
    return points_turn(b, *next, c);
}

static bool remove_point(struct ring *ring)
{
    struct point next;
    double least = INFINITY;
    size_t best = 0;
    if (ring->count <= 3)
        return false;
    for (size_t i = 0; i < ring->count; i++) {
        double cost = cost_of_removal(*ring, i, &next);
        best = cost < least ? i : best;
        least = fmin(cost, least);
    }
    cost_of_removal(*ring, best, &next);
    ring->points[(best + 2) % ring->count] = next;
    size_t gone = (best + 1) % ring->count--;
    memmove(ring->points + gone, ring->points + gone + 1, (ring->count - gone) * sizeof next);
    return least < INFINITY;
}

static struct point outward(struct point from, struct point to)
{
    double length = fmax(hypot(to.latitude - from.latitude, to.longitude - from.longitude), 1e-12);
    return (struct point){(from.longitude - to.longitude) / length, (to.latitude - from.latitude) / length};
}

/* Moves every edge out by the margin. */
static void widen(struct ring ring, struct shape *shape)
{
    *shape = (struct shape){SHAPE_POLYGON, .point_count = ring.count + 1};
    for (size_t i = 0; i <= ring.count; i++) {
        struct point point = at(ring, i + 1);
        struct point u = outward(at(ring, i), point);
        struct point v = outward(point, at(ring, i + 2));
        double scale = MARGIN / fmax(1 + u.latitude * v.latitude + u.longitude * v.longitude, 1e-6);
        shape->points[i] =
            (struct point){fmax(-90, fmin(90, point.latitude + scale * (u.latitude + v.latitude))),
                           longitude_near(point.longitude + scale * (u.longitude + v.longitude), 0)};
    }
}

static bool crosses(struct ring one, struct ring other)
{
    for (size_t i = 0; i < one.count; i++) {
        for (size_t j = 0; j < other.count; j++) {
            struct point a = at(one, i);
            struct point b = at(one, i + 1);
            struct point c = at(other, j);
            struct point d = at(other, j + 1);
            if (points_turn(a, b, c) * points_turn(a, b, d) < 0 &&
                points_turn(c, d, a) * points_turn(c, d, b) < 0)
                return true;
        }
    }
    return false;
}

/* A simple polygon holds another if it holds its corners and no edges cross. */
static bool holds(const struct shape *shape, double first_longitude, struct ring original)
{
    struct point points[SHAPE_MAX_POINTS] = {{0}};
    struct ring sent = {points, shape->point_count - 1};
    for (size_t i = 0; i < shape->point_count; i++) {
        points[i] = point_as_sent(shape->points[i]);
        points[i].longitude =
            longitude_near(points[i].longitude, i ? points[i - 1].longitude : first_longitude);
    }
    for (size_t i = 0; i < original.count; i++)
        if (!polygon_contains(points, sent.count, original.points[i]))
            return false;
    return fabs(points[sent.count].longitude - points[0].longitude) < 180 && !crosses(sent, sent) &&
           !crosses(sent, original);
}

static bool reduce(struct ring ring, struct ring original, size_t most, struct shape *simple)
{
    if (ring.count < 3 || ring.count > MOST_POINTS_REDUCED)
        return false;
    while (ring.count >= most)
        if (!remove_point(&ring))
            return false;
    widen(ring, simple);
    return holds(simple, ring.points[1].longitude, original);
}

static int west_to_east(const void *left, const void *right)
{
    const struct point *a = left;
    const struct point *b = right;
    return a->longitude != b->longitude ? COMPARE(a->longitude, b->longitude)
                                        : COMPARE(a->latitude, b->latitude);
}

/* Andrew's monotone chain. */
static struct ring hull_of(const struct point *points, size_t count, struct arena *arena)
{
    struct point *sorted = arena_copy(arena, points, count * sizeof *points);
    struct ring hull = {arena_array(arena, 2 * count, sizeof *points), 0};
    if (!sorted || !hull.points)
        return (struct ring){0};
    qsort(sorted, count, sizeof *sorted, west_to_east);
    for (size_t i = 0, kept = 1; i < 2 * count - 1; i++) {
        struct point point = sorted[i < count ? i : 2 * count - 2 - i];
        kept = i == count ? hull.count : kept;
        while (hull.count > kept &&
               points_turn(hull.points[hull.count - 2], hull.points[hull.count - 1], point) <= 0)
            hull.count--;
        hull.points[hull.count++] = point;
    }
    hull.count -= hull.count > 1;
    return hull;
}

bool points_enclose(const struct point *points, size_t count, size_t most, struct arena *arena,
                    struct shape *simple)
{
    struct ring hull = hull_of(points, count, arena);
    struct ring copy = {hull.count ? arena_copy(arena, hull.points, hull.count * sizeof *points) : NULL,
                        hull.count};
    if (!copy.points)
        return false;
    if (reduce(copy, hull, most, simple))
        return true;
    struct point low = {INFINITY, INFINITY};
    struct point high = {-INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++) {
        low = (struct point){fmin(low.latitude, points[i].latitude - MARGIN),
                             fmin(low.longitude, points[i].longitude - MARGIN)};
        high = (struct point){fmax(high.latitude, points[i].latitude),
                              fmax(high.longitude, points[i].longitude)};
    }
    struct point box[] = {low, {low.latitude, high.longitude}, high, {high.latitude, low.longitude}};
    return reduce((struct ring){box, ARRAY_LEN(box)}, hull, most, simple);
}

bool polygon_simplify(const struct point *points, size_t count, size_t most, struct arena *arena,
                      struct shape *simple)
{
    struct ring original = {(struct point *)points, count};
    struct ring ring = {arena_array(arena, count, sizeof *points), 0};
    double area = 0;
    for (size_t i = 2; i < count; i++)
        area += points_turn(points[0], points[i - 1], points[i]);
    for (size_t i = 0; ring.points && i < count; i++) {
        size_t index = area < 0 ? count - 1 - i : i;
        struct point next = at(original, index + 1);
        if (west_to_east(&points[index], &next))
            ring.points[ring.count++] = points[index];
    }
    return reduce(ring, original, most, simple) || points_enclose(points, count, most, arena, simple);
}

bool polygon_crosses_itself(struct point *points, size_t count)
{
    struct ring ring = {.points = points, .count = count - 1};
    return crosses(ring, ring);
}
