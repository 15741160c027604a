/* This file reads polygons and circles from GeoJSON (RFC 7946), in which longitude precedes latitude. */
#include "outlines.h"

#include "io/jsonl/json.h"
#include "io/os/log.h"

#include <string.h>

#define MAX_DEPTH 32       /* how deeply features and collections may be nested */
#define MAX_VALUES 2000000 /* estimated from commas and brackets before parsing, to bound the memory */

struct walk {
    struct outlines *outlines;
    struct error *error;
    bool has_holes;
};

static bool read_position(struct walk *walk, const json_t *position, struct point *point)
{
    const json_t *longitude = json_array_get(position, 0);
    const json_t *latitude = json_array_get(position, 1);
    *point = (struct point){json_number_value(latitude), json_number_value(longitude)};
    return (json_is_number(longitude) && json_is_number(latitude)) ||
           fail(walk->error, "a position is not [longitude, latitude]");
}

static bool read_polygon(struct walk *walk, const json_t *rings)
{
    const json_t *ring = json_array_get(rings, 0);
    size_t count = json_array_size(ring);
    if (count < 3)
        return fail(walk->error, "a polygon needs a ring of at least 3 positions");
    struct point *points = arena_array(walk->outlines->arena, count, sizeof *points);
    if (!points)
        return fail_no_memory(walk->error);
    for (size_t i = 0; i < count; i++)
        if (!read_position(walk, json_array_get(ring, i), &points[i]))
            return false;
    walk->has_holes |= json_array_size(rings) > 1;
    return outlines_add(walk->outlines, points, count, 0, walk->error);
}

/* Reads a Point as a circle. GeoJSON has no circles, so map editors give a Point a "radius" in metres. */
static bool read_circle(struct walk *walk, const json_t *position, const json_t *properties)
{
    double metres = json_number_value(json_object_get(properties, "radius"));
    struct point centre;
    if (metres <= 0)
        return fail(walk->error,
                    "a Point has no area; give its feature a property 'radius', a number of metres");
    return read_position(walk, position, &centre) &&
           outlines_add(walk->outlines, &centre, 1, metres / 1000, walk->error);
}

static bool read_object(struct walk *walk, const json_t *object, const json_t *properties, unsigned depth)
{
    const char *type = json_text(object, "type");
    const json_t *coordinates = json_object_get(object, "coordinates");
    const json_t *members =
        json_object_get(object, strcmp(type, "FeatureCollection") ? "geometries" : "features");
    bool is_multiple = !strcmp(type, "MultiPolygon");
    if (depth > MAX_DEPTH)
        return fail(walk->error, "collections are nested more than %d deep", MAX_DEPTH);
    if (!strcmp(type, "Feature"))
        return json_is_null(json_object_get(object, "geometry")) ||
               read_object(walk, json_object_get(object, "geometry"), json_object_get(object, "properties"),
                           depth + 1);
    if (!strcmp(type, "Polygon"))
        return read_polygon(walk, coordinates);
    if (!strcmp(type, "Point"))
        return read_circle(walk, coordinates, properties);
    if (!is_multiple && !json_is_array(members))
        return fail(walk->error,
                    "the type '%.40s' has no area; use Polygon, MultiPolygon, or a collection of them", type);
    for (size_t i = 0; i < json_array_size(is_multiple ? coordinates : members); i++)
        if (is_multiple ? !read_polygon(walk, json_array_get(coordinates, i))
                        : !read_object(walk, json_array_get(members, i), properties, depth + 1))
            return false;
    return true;
}

bool outlines_from_geojson(struct outlines *outlines, struct bytes text, struct error *error)
{
    struct walk walk = {outlines, error, false};
    json_error_t why;
    size_t values = 0;
    for (size_t i = 0; i < text.size; i++)
        values += text.data[i] == ',' || text.data[i] == '[' || text.data[i] == '{';
    if (values > MAX_VALUES)
        return fail(error, "it has more than %d values", MAX_VALUES);
    json_t *root =
        json_loadb(text.size ? (const char *)text.data : "", text.size, JSON_DECODE_INT_AS_REAL, &why);
    bool read = root ? read_object(&walk, root, NULL, 0)
                     : fail(error, "line %d is not GeoJSON: %s", why.line, why.text);
    json_decref(root);
    if (read && walk.has_holes)
        advise("Warning Area Coordinates have no holes, so those in the polygons are filled");
    return read && (outlines->count || fail(error, "it has no polygon and no circle"));
}
