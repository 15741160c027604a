/* These helpers make it shorter to write and read JSON with the jansson library. */
#pragma once

#include "base/buffer.h"

#include <jansson.h>

/*
 * Appends `value` as compact JSON, and releases the caller's reference. Sets out->failed if memory runs out
 * or `value` is NULL.
 */
void json_append(struct buffer *out, json_t *value);

/*
 * Returns a new JSON string for text that came from a peer or a file. Control characters and invalid UTF-8
 * are written as escapes, and the result is truncated to twice the size of struct error.
 */
json_t *json_safe_string(const char *text);

/* Returns the member `key` if it is a string, and otherwise "". */
const char *json_text(const json_t *object, const char *key);

/* Returns the member `key` if it is an integer, and otherwise -1. */
json_int_t json_whole(const json_t *object, const char *key);
