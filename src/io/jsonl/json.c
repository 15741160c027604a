/* This file implements the helpers for writing and reading JSON with jansson. */
#include "io/jsonl/json.h"

#include "base/error.h"
#include "base/text.h"

static int append_piece(const char *text, size_t size, void *out)
{
    return buffer_append(out, text, size) ? 0 : -1;
}

void json_append(struct buffer *out, json_t *value)
{
    if (json_dump_callback(value, append_piece, out, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(9)))
        out->failed = true;
    json_decref(value);
}

json_t *json_safe_string(const char *text)
{
    char escaped[2 * sizeof(struct error)];
    return json_string(text_escape(escaped, sizeof escaped, text));
}

const char *json_text(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

json_int_t json_whole(const json_t *object, const char *key)
{
    const json_t *member = json_object_get(object, key);
    return json_is_integer(member) ? json_integer_value(member) : -1;
}
