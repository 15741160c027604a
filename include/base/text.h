/* UTF-8, and making text from outside safe to show. */
#pragma once

#include "base/util.h"

#define UTF8_INVALID UINT32_MAX
#define REPLACEMENT_CHARACTER 0xfffdU

/* Takes one character from non-empty `text`. A malformed one gives UTF8_INVALID and costs one octet. */
uint32_t utf8_take(struct bytes *text);

/* Writes 1 to 4 octets and returns how many. */
size_t utf8_put(char *out, uint32_t character);

/*
 * Copies text with controls, direction overrides and malformed octets spelt out as \xNN or
 * \uNNNN, so that it can neither forge a log line nor steer a terminal. Cuts to fit. Returns `out`.
 */
char *text_escape(char *out, size_t size, const char *text);

/* How many single-character edits turn one word into the other, ignoring case. */
size_t text_distance(const char *a, const char *b);

uint64_t text_hash(const char *text); /* FNV-1a */

static inline const char *truth(bool value)
{
    return value ? "true" : "false";
}

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
