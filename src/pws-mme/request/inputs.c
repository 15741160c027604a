/* This file reads a request's text from a file, and its geo-fencing shapes from flags or from GeoJSON. */
#include "inputs.h"

#include "io/os/file.h"
#include "io/os/text_file.h"
#include "pws-mme/shapes/outlines.h"

#include <stdio.h>
#include <string.h>

#define LONGEST_TEXT_FILE MIB
#define SEPARATORS ",; \t\r\n"

static bool normalise_text(struct arena *arena, struct buffer *file, const char **text, struct error *error)
{
    bool stated = false;
    if (!text_to_utf8(file, &stated, error))
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < file->size; i++)
        if (file->data[i] != '\r' || i + 1 == file->size || file->data[i + 1] != '\n')
            file->data[kept++] = file->data[i];
    while (kept && file->data[kept - 1] == '\n')
        kept--;
    *text = arena_string(arena, (const char *)file->data, kept);
    return *text || fail_no_memory(error);
}

bool read_text_file(struct arena *arena, const char *path, const char **text, struct error *error)
{
    struct buffer file = {0};
    bool read = file_read(strcmp(path, "-") ? path : "/dev/stdin", LONGEST_TEXT_FILE, &file, error) &&
                normalise_text(arena, &file, text, error);
    buffer_free(&file);
    return read;
}

bool add_geojson(struct arena *arena, const char *path, struct bytes *coordinates, struct error *error)
{
    struct outlines outlines = {.arena = arena};
    struct buffer file = {0};
    bool stated = false;
    bool added = file_read(path, MAX_SHAPE_FILE, &file, error) &&
                 ((text_to_utf8(&file, &stated, error) &&
                   outlines_from_geojson(&outlines, buffer_bytes(&file), error) &&
                   outlines_fit(&outlines, coordinates, true, error)) ||
                  fail_within(error, "%s: ", path));
    buffer_free(&file);
    return added;
}

static bool take_real(const char **text, const char *what, double min, double max, double *value,
                      struct error *error)
{
    char number[40];
    size_t length = strcspn(*text, SEPARATORS);
    snprintf(number, sizeof number, "%.*s", (int)LESSER(length, sizeof number), *text);
    *text += length + strspn(*text + length, SEPARATORS);
    if (!length)
        return fail(
            error,
            "the %s is missing; write LAT,LON,KM for a circle and LAT,LON LAT,LON LAT,LON for a polygon",
            what);
    return parse_real(number, min, max, value, error) || fail_within(error, "the %s ", what);
}

static bool take_point(const char **text, struct shape *shape, struct error *error)
{
    if (shape->point_count + 1 == SHAPE_MAX_POINTS)
        return fail(error, "a polygon has at most %d points", SHAPE_MAX_POINTS - 1);
    struct point *point = &shape->points[shape->point_count++];
    return take_real(text, "latitude", -90, 90, &point->latitude, error) &&
           take_real(text, "longitude", -180, 180, &point->longitude, error);
}

static bool parse_shape(const char *text, struct shape *shape, struct error *error)
{
    text += strspn(text, SEPARATORS);
    if (shape->kind == SHAPE_WAIT)
        return parse_whole_seconds(text, 0, UINT8_MAX, &shape->wait_s, error);
    if (shape->kind == SHAPE_CIRCLE)
        return take_point(&text, shape, error) &&
               take_real(&text, "radius", 0.001, SHAPE_MAX_RADIUS_KM, &shape->radius_km, error) &&
               (!*text || fail(error, "a circle is three numbers: LAT,LON,KM"));
    while (*text)
        if (!take_point(&text, shape, error))
            return false;
    return shape->point_count >= 3 ||
           fail(error, "a polygon needs at least 3 points, and this has %zu", shape->point_count);
}

bool add_shape(struct arena *arena, enum shape_kind kind, const char *text, struct bytes *coordinates,
               struct error *error)
{
    struct shape shape = {.kind = kind};
    struct buffer all = {0};
    if (!parse_shape(text, &shape, error))
        return false;
    buffer_append(&all, coordinates->data, coordinates->size);
    shape_append(&shape, &all);
    *coordinates = (struct bytes){all.failed ? NULL : arena_copy(arena, all.data, all.size), all.size};
    buffer_free(&all);
    if (coordinates->size > MAX_COORDINATES)
        return fail(error, "the shapes take %zu octets, %zu too many; use fewer points", coordinates->size,
                    coordinates->size - MAX_COORDINATES);
    return coordinates->data || fail_no_memory(error);
}
