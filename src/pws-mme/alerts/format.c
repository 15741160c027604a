/* This file converts the known CAP messages to JSON and back. The same tables drive both directions. */
#include "state.h"

#include "base/parse.h"
#include "base/text.h"
#include "codec/cbs/names.h"
#include "io/jsonl/json.h"

#include <string.h>

#define STATE_VERSION 2
#define LATEST_S ((int64_t)1 << 48) /* bounds the stored times, so that sums of them cannot overflow */

enum type { NUMBER, TIME_OR_NEVER, FLAG, TEXT_VALUE, OCTETS, NUMBERS, AREA, LIST };

/* One member of a struct, which is stored under the same name in a JSON object. */
struct member {
    const char *name;
    enum type type;
    size_t offset;
    int64_t least; /* the smallest value of a number */
    /*
     * Depending on `type`: a number's largest value, the greatest length of an OCTETS value, or the size in
     * bytes of one item of a LIST.
     */
    int64_t most;
    const struct member *items; /* for a LIST, the members of each item */
};

/* clang-format off */
#define MEMBER(owner, name, type, ...) {#name, type, .offset = offsetof(struct owner, name), __VA_ARGS__}
static const struct member reference_members[] = {
    MEMBER(reference, sender, TEXT_VALUE, 0),
    MEMBER(reference, identifier, TEXT_VALUE, 0),
    MEMBER(reference, sent, NUMBER, -LATEST_S, LATEST_S),
    {0},
};

static const struct member warning_members[] = {
    MEMBER(planned, block, NUMBER, 0, UINT16_MAX),
    MEMBER(planned, language, TEXT_VALUE, 0),
    MEMBER(planned, message_id, NUMBER, 0, UINT16_MAX),
    MEMBER(planned, serial, NUMBER, NOT_GIVEN, UINT16_MAX),
    MEMBER(planned, dcs, NUMBER, 0, UINT8_MAX),
    MEMBER(planned, period_s, NUMBER, 1, MAX_PERIOD_S),
    MEMBER(planned, count, NUMBER, NOT_GIVEN, UINT16_MAX),
    MEMBER(planned, expires, TIME_OR_NEVER, -LATEST_S, LATEST_S),
    MEMBER(planned, contents, OCTETS, 0, MAX_CONTENTS),
    MEMBER(planned, coordinates, OCTETS, 0, MAX_COORDINATES),
    MEMBER(planned, area, AREA, 0),
    MEMBER(planned, retired, FLAG, 0),
    {0},
};

static const struct member message_members[] = {
    MEMBER(message, sender, TEXT_VALUE, 0),
    MEMBER(message, identifier, TEXT_VALUE, 0),
    MEMBER(message, sent, NUMBER, -LATEST_S, LATEST_S),
    MEMBER(message, expires, TIME_OR_NEVER, -LATEST_S, LATEST_S),
    MEMBER(message, seen, NUMBER, -LATEST_S, LATEST_S),
    MEMBER(message, delay, NUMBER, -LATEST_S, LATEST_S),
    MEMBER(message, role, NUMBER, ROLE_ALERT, ROLE_OTHER),
    MEMBER(message, is_real, FLAG, 0),
    MEMBER(message, ends_others, FLAG, 0),
    MEMBER(message, withdrawn, FLAG, 0),
    MEMBER(message, geocodes, NUMBERS, 0),
    MEMBER(message, shapes, OCTETS, 0, MAX_COORDINATES),
    MEMBER(message, references, LIST, 0, sizeof(struct reference), reference_members),
    MEMBER(message, warnings, LIST, 0, sizeof(struct planned), warning_members),
    {0},
};
/* clang-format on */

static void write_object(const void *object, const struct member *members, struct buffer *out);

static void write_numbers(const uint64_t *numbers, size_t count, struct buffer *out)
{
    buffer_append(out, "[", 1);
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, "%s%lld", i ? "," : "", (long long)numbers[i]);
    buffer_append(out, "]", 1);
}

static void write_list(const struct buffer *list, size_t size, const struct member *members,
                       struct buffer *out)
{
    buffer_append(out, "[", 1);
    for (size_t at = 0; at < list->size; at += size) {
        buffer_printf(out, "%s%s", at ? "," : "", members == message_members ? "\n" : "");
        write_object(list->data + at, members, out);
    }
    buffer_append(out, "]", 1);
}

static void write_value(const void *value, const struct member *member, struct buffer *out)
{
    const struct bytes *octets = value;
    const struct area *area = value;
    switch (member->type) {
    case NUMBER:
    case TIME_OR_NEVER:
        buffer_printf(out, *(const int64_t *)value == NEVER ? "null" : "%lld",
                      (long long)*(const int64_t *)value);
        break;
    case FLAG:
        buffer_printf(out, "%s", truth(*(const bool *)value));
        break;
    case TEXT_VALUE:
        json_append(out, json_safe_string(*(const char *const *)value));
        break;
    case OCTETS:
        buffer_append(out, "\"", 1);
        buffer_append_hex(out, *octets);
        buffer_append(out, "\"", 1);
        break;
    case NUMBERS:
        write_numbers((const void *)octets->data, octets->size / sizeof(uint64_t), out);
        break;
    case AREA:
        buffer_printf(out, "{\"%s\":", word_name(area_form_words, area->form));
        write_numbers(area->keys, area->count, out);
        buffer_append(out, "}", 1);
        break;
    case LIST:
        write_list(value, (size_t)member->most, member->items, out);
        break;
    }
}

static void write_object(const void *object, const struct member *members, struct buffer *out)
{
    for (const struct member *member = members; member->name; member++) {
        buffer_printf(out, "%s\"%s\":", member == members ? "{" : ",", member->name);
        write_value((const uint8_t *)object + member->offset, member, out);
    }
    buffer_append(out, "}", 1);
}

bool state_write(const struct alerts *alerts, struct buffer *text)
{
    buffer_printf(text, "{\"version\":%d,\"messages\":", STATE_VERSION);
    write_list(&alerts->messages, sizeof(struct message), message_members, text);
    return buffer_printf(text, "}\n") && !text->failed;
}

static bool read_list(const json_t *array, const struct member *list, struct arena *arena,
                      struct buffer *items, struct error *error);

static bool read_numbers(const json_t *array, struct arena *arena, const uint64_t **numbers, size_t *count)
{
    uint64_t *read = arena_array(arena, (*count = json_array_size(array)) + 1, sizeof *read);
    bool whole = (*numbers = read) && json_is_array(array);
    for (size_t i = 0; whole && i < *count; i++) {
        whole = json_is_integer(json_array_get(array, i));
        read[i] = (uint64_t)json_integer_value(json_array_get(array, i));
    }
    return whole;
}

static bool read_area(const json_t *json, struct arena *arena, struct area *area)
{
    static const uint32_t largest[] = {MAX_CELL_ID, MAX_TAC, MAX_EAI};
    for (area->form = 0; area->form < AREA_FORMS; area->form++) {
        const json_t *keys = json_object_get(json, word_name(area_form_words, area->form));
        bool sound = keys && read_numbers(keys, arena, &area->keys, &area->count) && area->count <= MAX_CELLS;
        for (size_t i = 0; sound && i < area->count; i++)
            sound = key_number(area->keys[i]) <= largest[area->form];
        if (keys)
            return sound;
    }
    return false;
}

static bool read_value(const json_t *json, const struct member *member, struct arena *arena, void *value,
                       struct error *error)
{
    struct bytes *octets = value;
    const uint64_t *numbers = NULL;
    int64_t number = json_integer_value(json);
    bool whole = false;
    switch (member->type) {
    case NUMBER:
    case TIME_OR_NEVER:
        *(int64_t *)value = json_is_null(json) ? NEVER : number;
        return json_is_integer(json) ? number >= member->least && number <= member->most
                                     : json_is_null(json) && member->type == TIME_OR_NEVER;
    case FLAG:
        *(bool *)value = json_is_true(json);
        return json_is_boolean(json);
    case TEXT_VALUE:
        return json_is_string(json) && (*(const char **)value = arena_string(arena, json_string_value(json),
                                                                             json_string_length(json)));
    case OCTETS:
        return json_is_string(json) &&
               parse_hex(json_string_value(json), arena, octets, &(struct error){""}) &&
               octets->size <= (size_t)member->most;
    case NUMBERS:
        whole = read_numbers(json, arena, &numbers, &octets->size);
        *octets = (struct bytes){(const uint8_t *)numbers, octets->size * sizeof *numbers};
        return whole;
    case AREA:
        return read_area(json, arena, value);
    default:
        return read_list(json, member, arena, value, error);
    }
}

static bool read_list(const json_t *array, const struct member *list, struct arena *arena,
                      struct buffer *items, struct error *error)
{
    for (size_t i = 0; i < json_array_size(array); i++) {
        uint8_t *item = buffer_reserve(items, (size_t)list->most);
        if (!item)
            return fail_no_memory(error);
        memset(item, 0, (size_t)list->most);
        items->size += (size_t)list->most;
        for (const struct member *member = list->items; member->name; member++)
            if (!read_value(json_object_get(json_array_get(array, i), member->name), member, arena,
                            item + member->offset, error))
                return !*error->text && fail(error, "\"%s\" of item %zu of \"%s\" is missing or wrong",
                                             member->name, i + 1, list->name);
    }
    return json_is_array(array);
}

/*
 * Reads a list of [Message Identifier, Serial Number] pairs, from a state file of version 1, as warnings that
 * have no contents.
 */
static bool read_old_warnings(const json_t *pairs, bool retired, struct message *message)
{
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        int id = -1;
        int serial = -1;
        if (json_unpack(json_array_get(pairs, i), "[ii]", &id, &serial) || (id | serial) >> 16)
            return false;
        struct planned warning = {(int64_t)LESSER(i, UINT16_MAX),
                                  "",
                                  id,
                                  serial,
                                  .period_s = 1,
                                  .expires = NEVER,
                                  .retired = retired};
        message->is_real |= message_is_real((uint16_t)id);
        buffer_append(&message->warnings, &warning, sizeof warning);
    }
    return json_is_array(pairs) && !message->warnings.failed;
}

/*
 * Reads one alert from a --state file in the old format, version 1. The entry's "keys" array has a
 * "SENDER,IDENTIFIER" for the original CAP message and for each of its Updates. Each key becomes a message
 * that references the previous one, and the last message gets the entry's warnings.
 */
static bool read_old_entry(const json_t *entry, int64_t now, struct alerts *alerts)
{
    const json_t *keys = json_object_get(entry, "keys");
    struct reference before = {0};
    bool whole = json_is_array(keys) && json_whole(entry, "serial") >= 0;
    for (size_t i = 0; whole && i < json_array_size(keys); i++) {
        const char *key = json_string_value(json_array_get(keys, i));
        char *sender = key ? arena_string(alerts->arena, key, strlen(key)) : NULL;
        char *comma = sender ? strchr(sender, ',') : NULL;
        if (!comma)
            return false;
        *comma = '\0';
        struct message message = {sender,
                                  comma + 1,
                                  NOT_GIVEN,
                                  NEVER,
                                  now,
                                  .role = i ? ROLE_UPDATE : ROLE_ALERT,
                                  .ends_others = i > 0};
        if (i + 1 == json_array_size(keys)) {
            message.withdrawn = json_object_get(entry, "cancelled");
            whole = read_old_warnings(json_object_get(entry, "replaced"), true, &message) &&
                    read_old_warnings(json_object_get(entry, "warnings"), false, &message);
        }
        whole = whole && (!i || buffer_append(&message.references, &before, sizeof before)) &&
                buffer_append(&alerts->messages, &message, sizeof message);
        if (!whole)
            message_free(&message);
        before = (struct reference){sender, comma + 1, NOT_GIVEN};
    }
    return whole;
}

bool state_read(struct bytes text, int64_t now, struct alerts *alerts, struct error *error)
{
    static const struct member messages = {"messages", LIST, 0, 0, sizeof(struct message), message_members};
    json_error_t fault;
    json_t *root = json_loadb((const char *)text.data, text.size, 0, &fault);
    const json_t *entries = json_object_get(root, "alerts");
    bool read = json_whole(root, "version") == 1 && json_is_array(entries);
    *error->text = '\0';
    for (size_t i = 0; read && i < json_array_size(entries); i++)
        read = read_old_entry(json_array_get(entries, i), now, alerts);
    if (json_whole(root, "version") == STATE_VERSION)
        read = read_list(json_object_get(root, messages.name), &messages, alerts->arena, &alerts->messages,
                         error);
    if (!read && !*error->text)
        fail(error, root ? "its version or its form is not known" : "line %d is not JSON", fault.line);
    json_decref(root);
    return read;
}
