/* This file describes a warning's contents in JSON: its kind, its text, its shapes and its ETWS flags. */
#include "codec/cbs/describe.h"

#include "codec/cbs/names.h"
#include "codec/cbs/shapes.h"
#include "codec/cbs/text.h"
#include "codec/cbs/trigger.h"

#include <string.h>

static json_t *describe_shape(const struct shape *shape)
{
    if (shape->kind == SHAPE_WAIT)
        return json_pack("{ss si so*}", "shape", "wait", "seconds", shape->wait_s, "default",
                         shape->wait_s == SHAPE_DEFAULT_WAIT ? json_true() : NULL);
    if (shape->kind == SHAPE_CIRCLE)
        return json_pack("{ss sf sf sf}", "shape", "circle", "latitude", shape->points->latitude, "longitude",
                         shape->points->longitude, "radius_km", shape->radius_km);
    if (shape->kind != SHAPE_POLYGON)
        return json_pack("{ss}", "shape", "unknown");
    json_t *points = json_array();
    for (size_t i = 0; i < shape->point_count; i++)
        json_array_append_new(points,
                              json_pack("[ff]", shape->points[i].latitude, shape->points[i].longitude));
    return json_pack("{ss so}", "shape", "polygon", "points", points);
}

static json_t *describe_area(struct bytes coordinates)
{
    json_t *shapes = json_array();
    struct shape shape;
    while (shape_take(&coordinates, &shape))
        json_array_append_new(shapes, describe_shape(&shape));
    if (coordinates.size)
        json_array_append_new(shapes, json_pack("{ss}", "shape", "malformed"));
    return shapes;
}

static void describe_primary(json_t *object, unsigned warning_type)
{
    const char *name = word_name(warning_type_words, warning_type >> WARNING_TYPE_SHIFT);
    json_object_set_new(object, "warning_type", json_string(name ? name : "reserved"));
    json_object_set_new(object, "alert", json_boolean(warning_type & WARNING_TYPE_ALERT));
    json_object_set_new(object, "popup", json_boolean(warning_type & WARNING_TYPE_POPUP));
}

static void describe_text(json_t *object, const struct payload *payload)
{
    struct buffer text = {0};
    char language[3];
    json_object_set_new(object, "dcs", json_integer(payload->dcs));
    if (cbs_decode(payload->dcs, payload->body, &text, language)) {
        json_object_set_new(object, "text", json_string(buffer_text(&text)));
    } else {
        buffer_clear(&text);
        buffer_append_hex(&text, payload->body);
        json_object_set_new(object, "contents", json_string(buffer_text(&text)));
    }
    buffer_free(&text);
    if (*language)
        json_object_set_new(object, "language", json_string(language));
    if (payload->sib == SIB11)
        json_object_update_new(object, json_pack("{sb sb}", "text_alert", payload->id.serial & SERIAL_ALERT,
                                                 "text_popup", payload->id.serial & SERIAL_POPUP));
    if (payload->coordinates.size)
        json_object_set_new(object, "area", describe_area(payload->coordinates));
}

static void describe_trigger(json_t *object, const struct trigger *trigger)
{
    json_t *alerts = json_array();
    for (size_t i = 0; i < trigger->count; i++)
        json_array_append_new(alerts, json_pack("{si si}", "message_id", trigger->alerts[i].message_id,
                                                "serial", trigger->alerts[i].serial));
    json_object_set_new(object, "trigger", alerts);
}

void describe_identifier(json_t *object, uint16_t id)
{
    json_object_set_new(object, "kind", json_string(message_kind(id)));
    if (strcmp(message_name(id), message_kind(id)) != 0)
        json_object_set_new(object, "name", json_string(message_name(id)));
}

void describe_payload(json_t *object, const struct payload *payload)
{
    uint16_t id = payload->id.message_id;
    struct trigger trigger;
    describe_identifier(object, id);
    if (payload->sib == SIB10)
        describe_primary(object, payload->warning_type);
    else if (id == TRIGGER_MESSAGE_ID && trigger_decode(payload->body, &trigger))
        describe_trigger(object, &trigger);
    else
        describe_text(object, payload);
}
