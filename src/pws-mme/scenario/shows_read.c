/* This file reads the value of `shows` from a scenario, and turns it into the JSON that alerts must match. */
#include "shows.h"

#include "codec/cbs/names.h"

#include <string.h>
#include <strings.h>

/*
 * Sets the member named by `key` in `object`, the JSON object that describes an expected alert. Takes
 * ownership of `value`.
 */
static bool put(struct doc *doc, void *object, const struct key *key, json_t *value)
{
    return !json_object_set_new(object, key->name, value) || fail_no_memory(doc->error);
}

/* Reads a number into the JSON object `member`. key->detail lists names that may stand for it, or is NULL. */
static bool put_number(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    uint32_t number = 0;
    if (!scalar_text(doc, node))
        return false;
    bool parsed = key->detail ? parse_number_or_word(node->text, key->max, key->detail, &number, doc->error)
                              : parse_number(node->text, key->min, key->max, &number, doc->error);
    return parsed ? put(doc, member, key, json_integer(number)) : doc_locate(doc, node);
}

static bool put_bool(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    bool value = false;
    return read_bool(doc, node, key, &value) && put(doc, member, key, json_boolean(value));
}

static bool put_text(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    return scalar_text(doc, node) && put(doc, member, key, json_string(node->text));
}

static bool put_real(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    double value = 0;
    if (!scalar_text(doc, node))
        return false;
    return parse_real(node->text, -180, 20000, &value, doc->error) ? put(doc, member, key, json_real(value))
                                                                   : doc_locate(doc, node);
}

/* Appends an object to `objects` for each mapping of the list. */
static bool read_objects(struct doc *doc, const struct node *list, const struct key *keys, json_t *objects)
{
    if (!node_count(list) || node_count(list) > SHOWS_MAX_ALERTS)
        return doc_fail(doc, list, "give 1 to %d mappings, as in {%s: ...}", SHOWS_MAX_ALERTS, keys->name);
    for (size_t i = 0; i < node_count(list); i++) {
        json_t *object = json_object();
        if (json_array_append_new(objects, object))
            return fail_no_memory(doc->error);
        if (!read_keys(doc, node_at(list, i), keys, object))
            return false;
    }
    return true;
}

/*
 * Reads a list of mappings into an array in the JSON object `member`. key->detail lists the keys of a
 * mapping.
 */
static bool put_objects(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    json_t *objects = json_array();
    return put(doc, member, key, objects) && read_objects(doc, node, key->detail, objects);
}

static const struct key shape_members[] = {
    {"shape", .read = put_text},
    {"latitude", .read = put_real},
    {"longitude", .read = put_real},
    {"radius_km", .read = put_real},
    {"seconds", put_number, .max = UINT8_MAX},
    {0},
};

static const struct key trigger_members[] = {
    {"message_id", put_number, .max = UINT16_MAX, .detail = message_id_words},
    {"serial", put_number, .max = UINT16_MAX},
    {0},
};

/* These are the members of a line of `pws-handset --json` that describe an alert that was shown. */
static const struct key alert_members[] = {
    {"text", .read = put_text},
    {"message_id", put_number, .max = UINT16_MAX, .detail = message_id_words},
    {"serial", put_number, .max = UINT16_MAX},
    {"cell", put_number, .max = MAX_CELL_ID},
    {"sib", put_number, .min = 10, .max = 12},
    {"kind", .read = put_text},
    {"name", .read = put_text},
    {"language", .read = put_text},
    {"dcs", put_number, .max = UINT8_MAX},
    {"contents", .read = put_text},
    {"warning_type", .read = put_text},
    {"alert", .read = put_bool},
    {"popup", .read = put_bool},
    {"text_alert", .read = put_bool},
    {"text_popup", .read = put_bool},
    {"shown", .read = put_bool},
    {"area", put_objects, .detail = shape_members},
    {"trigger", put_objects, .detail = trigger_members},
    {0},
};

bool read_shows(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    const char **shows = member;
    struct buffer text = {0};
    if (node->kind == NODE_SCALAR || node->kind == NODE_EMPTY) {
        *shows = "[]";
        return (node->kind == NODE_SCALAR && !strcasecmp(node->text, "nothing")) ||
               doc_fail(doc, node, "give the alert's members, as in {text: Hello}, or the word nothing");
    }
    json_t *alerts = json_array();
    bool read = read_objects(doc, node, alert_members, alerts);
    json_append(&text, alerts);
    *shows = text.failed ? NULL : arena_string(doc->values, (const char *)text.data, text.size);
    buffer_free(&text);
    return read && (*shows || fail_no_memory(doc->error));
}
