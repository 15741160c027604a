/* These helpers make it shorter to write and read JSON with the jansson library. */
#pragma once

#include "base/buffer.h"

#include <jansson.h>

/* Appends `value` as compact JSON, and releases the caller's reference. A failure or NULL sets out->failed.
 */
void json_append(struct buffer *out, json_t *value);

/*
 * Returns a new JSON string for a name or message from outside. Control characters and invalid UTF-8 are
 * written as escapes, and a text much longer than an error message is truncated.
 */
json_t *json_safe_string(const char *text);

/* Returns the member `key` if it is a string, and otherwise "". */
const char *json_text(const json_t *object, const char *key);

/* Returns the member `key` if it is an integer, and otherwise -1. */
json_int_t json_whole(const json_t *object, const char *key);
