/* These functions read and write UTF-8, and make text from a peer or a file safe to show. */
#pragma once

#include "base/util.h"

#define UTF8_INVALID UINT32_MAX
#define REPLACEMENT_CHARACTER 0xfffdU

/*
 * Removes the first character from `text`, which must not be empty, and returns its code point. For malformed
 * UTF-8 it removes one octet, and returns UTF8_INVALID.
 */
uint32_t utf8_take(struct bytes *text);

/* Writes the character as 1 to 4 octets of UTF-8, and returns how many. */
size_t utf8_put(char *out, uint32_t character);

/*
 * Copies the text, and writes control characters, direction overrides and malformed octets as \xNN or \uNNNN.
 * The copy can then neither forge a log line nor control a terminal. It is truncated to fit. Returns `out`.
 */
char *text_escape(char *out, size_t size, const char *text);

/* Returns how many single-character edits turn one word into the other, ignoring case. */
size_t text_distance(const char *a, const char *b);

/* Returns the 64-bit FNV-1a hash of the text. */
uint64_t text_hash(const char *text);

static inline const char *truth(bool value)
{
    return value ? "true" : "false";
}

/* Returns the ending for an English noun that follows this count. */
static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
