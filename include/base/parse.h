/*
 * These functions read values as people type them, in flags and in YAML. On failure each returns false, with
 * an error that says what a right value looks like.
 */
#pragma once

#include "base/arena.h"
#include "base/error.h"

/* A name that a user may type, and its value. A table of words ends with a NULL name. */
struct word {
    const char *name;
    uint32_t value;
};

/* Reads a whole number, in decimal or as 0x hex. A leading zero never means octal. */
bool parse_number(const char *text, uint32_t min, uint32_t max, uint32_t *value, struct error *error);

/* Reads a decimal number with an optional fraction, and no exponent. */
bool parse_real(const char *text, double min, double max, double *value, struct error *error);

/* Reads a duration such as "1.5", "90s", "2m" or "1h", of at most `max` seconds. The value is in ms. */
bool parse_seconds(const char *text, double max, msec *value, struct error *error);

/* Reads a duration as parse_seconds does, but requires whole seconds. The value is in seconds. */
bool parse_whole_seconds(const char *text, uint32_t min, uint32_t max, uint32_t *value, struct error *error);

/* Looks the text up in the table `words`, in any letter case, and stores the word's value. */
bool parse_word(const char *text, const struct word *words, uint32_t *value, struct error *error);

/*
 * Reads a name from the table `words` if the text begins with a letter, and otherwise a number up to `max`.
 */
bool parse_number_or_word(const char *text, uint32_t max, const struct word *words, uint32_t *value,
                          struct error *error);

/* Reads true, false, yes, no, on or off. */
bool parse_bool(const char *text, bool *value, struct error *error);

/* Reads pairs of hex digits into the arena. White space and colons between the pairs are ignored. */
bool parse_hex(const char *text, struct arena *arena, struct bytes *value, struct error *error);

/* Returns the word with this name, in any letter case, or NULL if the table has none. */
const struct word *word_named(const struct word *words, const char *name);

/* Returns the first name for this value, or NULL if the table has none. */
const char *word_name(const struct word *words, uint32_t value);

/*
 * Sets the error "unknown WHAT 'TEXT'", with the nearest valid name or else a list of all, and returns false.
 * The valid names come from a table of structs: `names` points at the name in the first row, the rows are
 * `stride` octets apart, and a NULL name ends the table.
 */
bool fail_unknown(struct error *error, const char *what, const char *text, const char *const *names,
                  size_t stride);
