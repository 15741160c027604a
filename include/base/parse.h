/* Values as people type them, in flags and in YAML. Each failure says what would be right. */
#pragma once

#include "base/arena.h"
#include "base/error.h"

/* Tables of words end with a NULL name. */
struct word {
    const char *name;
    uint32_t value;
};

/* Decimal or 0x hex. A leading zero never means octal. */
bool parse_number(const char *text, uint32_t min, uint32_t max, uint32_t *value, struct error *error);

/* A plain decimal fraction. */
bool parse_real(const char *text, double min, double max, double *value, struct error *error);

/* Seconds, or a number followed by s, m or h. The first rounds to the millisecond. */
bool parse_seconds(const char *text, double max, msec *value, struct error *error);
bool parse_whole_seconds(const char *text, uint32_t min, uint32_t max, uint32_t *value, struct error *error);

/* In any letter case. */
bool parse_word(const char *text, const struct word *words, uint32_t *value, struct error *error);
bool parse_number_or_word(const char *text, uint32_t max, const struct word *words, uint32_t *value,
                          struct error *error);
bool parse_bool(const char *text, bool *value, struct error *error);

/* Pairs of hex digits, with any white space or colons between the pairs. */
bool parse_hex(const char *text, struct arena *arena, struct bytes *value, struct error *error);

/* Both are NULL if the table has no such word. */
const struct word *word_named(const struct word *words, const char *name);
const char *word_name(const struct word *words, uint32_t value);

/*
 * Reports `text` as an unknown `what`, and suggests the nearest name or lists them all. `names`
 * points at the name in the first of rows `stride` octets apart; a NULL name ends them.
 */
bool fail_unknown(struct error *error, const char *what, const char *text, const char *const *names,
                  size_t stride);
