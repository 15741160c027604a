/* Small helpers over jansson. */
#pragma once

#include "base/buffer.h"

#include <jansson.h>

/* Appends compact JSON, and takes the reference. */
void json_append(struct buffer *out, json_t *value);

/* A JSON string even of text that is not valid UTF-8. */
json_t *json_safe_string(const char *text);

/* The member if it is of that type; otherwise "" or -1. */
const char *json_text(const json_t *object, const char *key);
json_int_t json_whole(const json_t *object, const char *key);
