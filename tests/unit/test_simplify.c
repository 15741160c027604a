#include "unit.h"

#include "codec/cbs/geometry.h"
#include "pws-mme/shapes/outlines.h"

#include <math.h>
#include <stdlib.h>

static unsigned short generator[3];

/* A rough star, or with `tangled` points in no order. Some lie across the date line. */
static size_t draw_polygon(struct point *points, size_t most, bool tangled, struct point centre, double size)
{
    size_t count = 3 + (size_t)(erand48(generator) * (double)(most - 3));
    double roughness = erand48(generator);
    for (size_t i = 0; i < count; i++) {
        double angle = 2 * M_PI * (tangled ? erand48(generator) : (double)i / (double)count);
        double radius = size * (1 - roughness * erand48(generator));
        points[i] = (struct point){centre.latitude + radius * sin(angle),
                                   longitude_near(centre.longitude + radius * cos(angle), 0)};
    }
    return count;
}

static void a_simplified_shape_contains_the_original(void **state)
{
    static struct point points[900];
    for (unsigned short seed = 1; seed <= 60; seed++) {
        struct arena own = {0};
        struct outlines outlines = {.arena = &own};
        struct bytes coordinates = {0};
        struct error error;
        generator[1] = generator[2] = seed;
        struct point centre = {140 * erand48(generator) - 70,
                               seed % 3 ? 360 * erand48(generator) - 180 : 180};
        for (size_t shapes = seed % 10 ? 1 + seed % 4 : 60; shapes--;) {
            size_t count = draw_polygon(points, seed % 10 ? ARRAY_LEN(points) : 20, seed % 7 == 0, centre,
                                        pow(10, 0.5 - 3 * erand48(generator)));
            assert_true(outlines_add(&outlines, points, count, 0, &error));
        }
        assert_true(outlines_fit(&outlines, &coordinates, false, &error));
        assert_in_range(coordinates.size, 1, 1024);
        for (const struct outline *outline = outlines.first; outline; outline = outline->next) {
            /* One that is sent as it is has only been rounded, and may lose its very edge. */
            for (size_t i = 1;
                 (outline->count > SHAPE_MAX_POINTS || outlines.count == 60) && i < outline->count; i++) {
                double share = i % 2 ? erand48(generator) : 0;
                struct point a = outline->points[i - 1];
                struct point b = outline->points[i];
                struct point on_edge = {a.latitude + share * (b.latitude - a.latitude),
                                        longitude_near(a.longitude + share * (b.longitude - a.longitude), 0)};
                if (coordinates_place(coordinates, on_edge) != PLACING_INSIDE)
                    fail_msg("seed %u: point %zu is outside", seed, i);
            }
        }
        assert_int_equal(
            coordinates_place(coordinates, (struct point){centre.latitude + 15, centre.longitude}),
            PLACING_OUTSIDE);
        arena_free(&own);
    }
}

static void a_circle_is_measured_on_the_globe(void **state)
{
    struct buffer coordinates = {0};
    shape_append(&(struct shape){SHAPE_CIRCLE, 0, 60, 1, {{60, 179.9}}}, &coordinates);
    /* At 60 degrees north, a degree of longitude is 55.6 km. */
    assert_int_equal(coordinates_place(buffer_bytes(&coordinates), (struct point){60, -179.1}),
                     PLACING_INSIDE);
    assert_int_equal(coordinates_place(buffer_bytes(&coordinates), (struct point){60, -178.9}),
                     PLACING_OUTSIDE);
    buffer_free(&coordinates);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_simplified_shape_contains_the_original),
                                       cmocka_unit_test(a_circle_is_measured_on_the_globe)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
