/* These tests check that simplified shapes leave nobody out, and that the overlap of two areas is exact. */
#include "unit.h"

#include "codec/cbs/geometry.h"
#include "pws-mme/shapes/outlines.h"
#include "pws-mme/shapes/region.h"

#include <math.h>
#include <stdlib.h>

static unsigned short generator[3];

/* Draws a rough star around `centre`, or with `tangled` a polygon that crosses itself. Returns its size. */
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
            /* A polygon that fits is only rounded, which may move its edges, so it is not checked. */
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

/* Simplifies a ring with a gap, and checks how the point (10.89, 20), just inside its bay, is placed. */
static void simplify_crescent(size_t count, enum placing in_bay)
{
    static struct point points[2002];
    struct arena own = {0};
    struct outlines outlines = {.arena = &own};
    struct bytes coordinates = {0};
    for (size_t i = 0; i < count / 2; i++) {
        double angle = 3.6 * M_PI * (double)i / (double)count;
        points[i] = (struct point){10 + sin(angle), 20 + cos(angle)};
        points[count - 1 - i] = (struct point){10 + 0.9 * sin(angle), 20 + 0.9 * cos(angle)};
    }
    assert_true(outlines_add(&outlines, points, count, 0, &(struct error){""}));
    assert_true(outlines_fit(&outlines, &coordinates, false, &(struct error){""}));
    for (size_t i = 0; i < count; i++)
        assert_int_equal(coordinates_place(coordinates, points[i]), PLACING_INSIDE);
    assert_int_equal(coordinates_place(coordinates, (struct point){10.89, 20}), in_bay);
    assert_int_equal(coordinates_place(coordinates, (struct point){11.01, 20}), PLACING_OUTSIDE);
    arena_free(&own);
}

static void a_shape_of_up_to_2000_points_keeps_its_bays(void **state)
{
    simplify_crescent(1998, PLACING_OUTSIDE);
    simplify_crescent(2002, PLACING_INSIDE);
}

/* `text` is a polygon or a circle in CAP's notation. A circle has only one comma. */
static struct region *region_from(const char *text)
{
    struct arena own = {0};
    struct outlines outlines = {.arena = &own};
    struct bytes coordinates = {0};
    struct error error;
    bool is_circle = strchr(text, ',') == strrchr(text, ',');
    assert_true(outlines_parse(&outlines, is_circle ? SHAPE_CIRCLE : SHAPE_POLYGON, text, &error));
    assert_true(outlines_fit_inwards(&outlines, &coordinates, &error));
    struct region *region = region_create(coordinates);
    arena_free(&own);
    return region;
}

static void expect_overlap(const char *one, const char *other, bool expected)
{
    struct region *a = region_from(one);
    struct region *b = region_from(other);
    if (regions_overlap(a, b) != expected || regions_overlap(b, a) != expected)
        fail_msg("%.60s and %.60s should %soverlap", one, other, expected ? "" : "not ");
    region_free(a);
    region_free(b);
}

static void areas_overlap_if_they_share_more_than_a_border(void **state)
{
    static const char coast[] = "50,0 51,0 51,0.01 50.01,0.01 50.01,1 50,1";
    static const struct {
        const char *one, *other;
        bool overlap;
    } cases[] = {
        {coast, coast, true},
        {coast, "50.5,-1 50.501,-1 50.501,1 50.5,1", true},
        {coast, "50.01,0.01 51,0.01 51,1 50.01,1", false},
        {"0,0 1,0 1,1 0,1", "1,1 2,1 2,2 1,2", false},
        {"0,0 3,7 0,7", "0,0 0.3,0.7 1.2,2.8 2.1,4.9 3,7 3,0", false},
        {"0,0 2,2 0,2 2,0", "0.9,0.1 1.1,0.1 1,0.3", true}, /* inside one half of a bow tie */
        {"0,0 2,2 0,2 2,0", "0.9,1.9 1.1,1.9 1,1.7", true},
        {"0,0 2,2 0,2 2,0", "0.1,0.9 0.1,1.1 0.3,1", false},
        {"0,179 1,179 1,-179 0,-179", "0.5,-179.5 5", true},
        {"0,-179 1,-179 1,179 0,179", "0.5,179.5 5", true},
        {"0,179 1,179 1,-179 0,-179", "0.5,0 5", false},
        {"60,10 28", "60,11 28", true}, /* the centres are 55.6 km apart */
        {"60,10 27.5", "60,11 27.5", false},
        {"89,0 300", "89,180 10", true},
    };
    for (size_t i = 0; i < ARRAY_LEN(cases); i++)
        expect_overlap(cases[i].one, cases[i].other, cases[i].overlap);
}

static void neighbours_that_must_be_simplified_do_not_overlap(void **state)
{
    struct buffer north = {0};
    struct buffer south = {0};
    for (int i = 0; i <= 600; i++)
        buffer_printf(&north, "%f,%f ", 50 + 0.05 * sin(i) * cos(i / 7.0), i / 300.0);
    buffer_printf(&south, "%s 49,2 49,0", buffer_text(&north));
    buffer_printf(&north, "51,2 51,0");
    expect_overlap(buffer_text(&north), buffer_text(&south), false);
    expect_overlap(buffer_text(&north), "50.5,1 5", true);
    buffer_free(&north);
    buffer_free(&south);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_simplified_shape_contains_the_original),
                                       cmocka_unit_test(a_shape_of_up_to_2000_points_keeps_its_bays),
                                       cmocka_unit_test(areas_overlap_if_they_share_more_than_a_border),
                                       cmocka_unit_test(neighbours_that_must_be_simplified_do_not_overlap),
                                       cmocka_unit_test(a_circle_is_measured_on_the_globe)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
