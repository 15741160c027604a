/*
 * This file collects the polygons and circles of a CAP or GeoJSON input. Warning Area Coordinates holds only
 * 1024 octets, so the file also decides how many of those octets each shape may use.
 */
#include "outlines.h"

#include "base/pws.h"
#include "base/text.h"
#include "codec/cbs/geometry.h"
#include "io/os/log.h"
#include "simplify.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CIRCLE_SIZE 10 /* octets in Warning Area Coordinates */
#define SEPARATORS ", \t\r\n"

bool outlines_add(struct outlines *outlines, const struct point *points, size_t count, double radius_km,
                  struct error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!(fabs(points[i].latitude) <= 90 && fabs(points[i].longitude) <= 360))
            return fail(error, "latitude %g, longitude %g is not on Earth", points[i].latitude,
                        points[i].longitude);
    if (!(radius_km >= 0 && radius_km <= SHAPE_MAX_RADIUS_KM))
        return fail(error, "a radius is 0 to %d km, and this is %g", SHAPE_MAX_RADIUS_KM, radius_km);
    if ((outlines->points += count) > MAX_OUTLINE_POINTS)
        return fail(error, "the shapes have more than %d points", MAX_OUTLINE_POINTS);
    if (count > 1 && points->latitude == points[count - 1].latitude &&
        points->longitude == points[count - 1].longitude)
        count--;
    if (radius_km > 0 ? !count : count < 3)
        return true;
    struct outline *outline = arena_alloc(outlines->arena, sizeof *outline);
    struct point *copy = arena_array(outlines->arena, count + 1, sizeof *copy);
    if (!outline || !copy)
        return fail_no_memory(error);
    memcpy(copy, points, count * sizeof *copy);
    copy[count] = copy[0];
    *outline = (struct outline){NULL, copy, count + (radius_km <= 0), radius_km};
    points_unwrap(copy, outline->count);
    *(outlines->last ? &outlines->last->next : &outlines->first) = outline;
    outlines->last = outline;
    outlines->count++;
    return true;
}

bool outlines_parse(struct outlines *outlines, enum shape_kind kind, const char *text, struct error *error)
{
    struct buffer numbers = {0};
    bool read = true;
    for (char *end; read && *(text += strspn(text, SEPARATORS)); text = end) {
        double number = strtod(text, &end);
        read = (end > text && strchr(SEPARATORS, *end)) || fail(error, "'%.20s' is not a number", text);
        read = read && (buffer_append(&numbers, &number, sizeof number) || fail_no_memory(error));
    }
    size_t count = BUFFER_COUNT(&numbers, double);
    if (read && count && (kind == SHAPE_CIRCLE ? count != 3 : count % 2))
        read =
            fail(error, kind == SHAPE_CIRCLE ? "a circle is 'LAT,LON KM'" : "a polygon is pairs of LAT,LON");
    if (read && count)
        read = outlines_add(outlines, BUFFER_ITEMS(&numbers, struct point), count / 2,
                            kind == SHAPE_CIRCLE ? BUFFER_ITEMS(&numbers, double)[2] : 0, error);
    buffer_free(&numbers);
    return read;
}

bool outlines_join(struct outlines *outlines, const struct outlines *more, struct error *error)
{
    for (const struct outline *outline = more->first; outline; outline = outline->next)
        if (!outlines_add(outlines, outline->points, outline->count, outline->radius_km, error))
            return false;
    return true;
}

static void note_crossings(const struct outlines *outlines)
{
    for (const struct outline *outline = outlines->first; outline; outline = outline->next) {
        if (outline->radius_km > 0 || outline->count > SHAPE_MAX_POINTS ||
            !polygon_crosses_itself(outline->points, outline->count))
            continue;
        advise(
            "a polygon crosses itself, so phones may differ on who is inside; check the order of its points");
        return;
    }
}

/* Returns the octets that the outlines need if no polygon has more than `most_points` points. */
static size_t size_with(const struct outlines *outlines, size_t most_points)
{
    size_t size = 0;
    for (const struct outline *outline = outlines->first; outline; outline = outline->next)
        size += outline->radius_km > 0 ? CIRCLE_SIZE : polygon_size(LESSER(outline->count, most_points));
    return size;
}

enum direction { OUTWARDS, INWARDS };

static bool simplify(const struct outline *outline, size_t most, enum direction direction,
                     struct shape *shape)
{
    return (direction == INWARDS && polygon_simplify_inwards(outline->points, outline->count, most, shape)) ||
           polygon_simplify_outwards(outline->points, outline->count, most, shape);
}

/*
 * Appends each polygon or circle to the Warning Area Coordinates in `out` as a separate shape. A polygon of
 * more than `most` points is simplified first.
 */
static bool append_each(const struct outlines *outlines, size_t most, enum direction direction,
                        struct buffer *out)
{
    for (const struct outline *outline = outlines->first; outline; outline = outline->next) {
        struct shape shape = {outline->radius_km > 0 ? SHAPE_CIRCLE : SHAPE_POLYGON, 0, outline->radius_km,
                              .point_count = outline->count};
        for (size_t i = 0; outline->count <= most && i < outline->count; i++)
            shape.points[i] =
                (struct point){outline->points[i].latitude, longitude_near(outline->points[i].longitude, 0)};
        if (outline->count > most && !simplify(outline, most, direction, &shape))
            return false;
        shape_append(&shape, out);
    }
    return true;
}

/*
 * Appends one polygon of at most `room` octets that contains all the outlines. Each circle is represented by
 * the corners of a box around it.
 */
static bool append_hull(const struct outlines *outlines, size_t room, struct buffer *out)
{
    struct buffer all = {0};
    struct shape shape;
    size_t most = SHAPE_MAX_POINTS;
    bool clear_of_poles = true;
    while (most && polygon_size(most) > room)
        most--;
    for (const struct outline *outline = outlines->first; outline; outline = outline->next) {
        double north = outline->radius_km / EARTH_RADIUS_KM * 180 / M_PI;
        double furthest = fabs(outline->points->latitude) + north;
        double east = north / cos(furthest * M_PI / 180);
        double shift = longitude_near(outline->points->longitude, outlines->first->points->longitude) -
                       outline->points->longitude;
        clear_of_poles &= furthest < 89;
        for (size_t i = 0; i < (outline->radius_km > 0 ? 4 : outline->count); i++) {
            struct point point = outline->points[outline->radius_km > 0 ? 0 : i];
            point = (struct point){point.latitude + (i & 1 ? north : -north),
                                   point.longitude + shift + (i & 2 ? east : -east)};
            buffer_append(&all, &point, sizeof point);
        }
    }
    bool made =
        clear_of_poles && !all.failed && most >= LEAST_SIMPLIFIED_POINTS &&
        points_enclose(BUFFER_ITEMS(&all, struct point), BUFFER_COUNT(&all, struct point), most, &shape);
    buffer_free(&all);
    return made && shape_append(&shape, out);
}

/* Returns how many points each polygon may have, so that all the outlines fit in `room` octets. */
static size_t points_allowed(const struct outlines *outlines, size_t room)
{
    size_t most = SHAPE_MAX_POINTS;
    while (most >= LEAST_SIMPLIFIED_POINTS && size_with(outlines, most) > room)
        most--;
    return most;
}

static bool fit(const struct outlines *outlines, enum direction direction, struct bytes *coordinates,
                struct error *error)
{
    struct buffer out = {0};
    size_t room = MAX_COORDINATES - coordinates->size;
    size_t most = points_allowed(outlines, room);
    buffer_append(&out, coordinates->data, coordinates->size);
    bool fits = most >= LEAST_SIMPLIFIED_POINTS ? append_each(outlines, most, direction, &out)
                                                : append_hull(outlines, room, &out);
    if (out.size)
        *coordinates =
            (struct bytes){out.failed ? NULL : arena_copy(outlines->arena, out.data, out.size), out.size};
    buffer_free(&out);
    if (!fits)
        return fail(error, "the shapes do not fit, and no smaller shape holds them");
    return !coordinates->size || coordinates->data || fail_no_memory(error);
}

bool outlines_fit(const struct outlines *outlines, struct bytes *coordinates, bool remarks,
                  struct error *error)
{
    size_t room = MAX_COORDINATES - coordinates->size;
    if (!fit(outlines, OUTWARDS, coordinates, error))
        return false;
    if (remarks)
        note_crossings(outlines);
    if (remarks && size_with(outlines, SIZE_MAX) > room)
        advise("%zu shape%s of %zu points would not fit in %d octets, and %s simplified outwards%s",
               outlines->count, plural(outlines->count), outlines->points, MAX_COORDINATES,
               outlines->count == 1 ? "was" : "were",
               points_allowed(outlines, room) >= LEAST_SIMPLIFIED_POINTS ? "" : " into one");
    return true;
}

bool outlines_fit_inwards(const struct outlines *outlines, struct bytes *coordinates, struct error *error)
{
    return fit(outlines, INWARDS, coordinates, error);
}
