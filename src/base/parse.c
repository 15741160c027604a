/* This file reads numbers, words and hex as people type them. */
#include "base/parse.h"

#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"

static bool made_of(const char *text, const char *characters)
{
    return *text && !text[strspn(text, characters)];
}

bool parse_number(const char *text, uint32_t min, uint32_t max, uint32_t *value, struct error *error)
{
    bool hex = !strncasecmp(text, "0x", 2);
    const char *digits = hex ? text + 2 : text;
    if (!made_of(digits, hex ? HEX_DIGITS : DIGITS))
        return fail(error, "'%.60s' is not a whole number; give %u to %u, in decimal or as 0x hex", text, min,
                    max);
    unsigned long long number = strtoull(digits, NULL, hex ? 16 : 10);
    if (number < min || number > max)
        return fail(error,
                    hex ? "%.60s is out of range; give %#x to %#x" : "%.60s is out of range; give %u to %u",
                    text, min, max);
    *value = (uint32_t)number;
    return true;
}

bool parse_real(const char *text, double min, double max, double *value, struct error *error)
{
    char *end = NULL;
    *value = strtod(text, &end);
    if (!made_of(text, DIGITS "+-.") || *end)
        return fail(error, "'%.60s' is not a number; give %.10g to %.10g, with a point for decimals", text,
                    min, max);
    if (*value < min || *value > max)
        return fail(error, "%.60s is out of range; give %.10g to %.10g", text, min, max);
    return true;
}

bool parse_seconds(const char *text, double max, msec *value, struct error *error)
{
    static const char units[] = "smh";
    static const double lengths[] = {1, 60, 3600};
    char number[40];
    size_t length = strlen(text);
    const char *unit = length > 1 && length < sizeof number ? strchr(units, text[length - 1]) : NULL;
    double seconds = 0;
    snprintf(number, sizeof number, "%.*s", (int)LESSER(length, sizeof number) - 1, text);
    if (!parse_real(unit ? number : text, 0, max, &seconds, error))
        return false;
    seconds *= unit ? lengths[unit - units] : 1;
    *value = ((msec)(seconds * 2000) + 1) / 2;
    return seconds <= max || fail(error, "'%s' is %.0f s; give at most %.0f", text, seconds, max);
}

bool parse_whole_seconds(const char *text, uint32_t min, uint32_t max, uint32_t *value, struct error *error)
{
    msec duration = 0;
    if (!*text || !strchr("smh", text[strlen(text) - 1]))
        return parse_number(text, min, max, value, error);
    if (!parse_seconds(text, max, &duration, error))
        return false;
    *value = (uint32_t)(duration / 1000);
    return (duration % 1000 == 0 && *value >= min) ||
           fail(error, "'%s' is not a whole number of seconds from %u to %u", text, min, max);
}

const struct word *word_named(const struct word *words, const char *name)
{
    for (const struct word *word = words; word->name; word++)
        if (!strcasecmp(name, word->name))
            return word;
    return NULL;
}

bool parse_word(const char *text, const struct word *words, uint32_t *value, struct error *error)
{
    const struct word *word = word_named(words, text);
    if (!word)
        return fail_unknown(error, "value", text, &words->name, sizeof *words);
    *value = word->value;
    return true;
}

bool parse_number_or_word(const char *text, uint32_t max, const struct word *words, uint32_t *value,
                          struct error *error)
{
    if (isalpha((uint8_t)text[0]))
        return parse_word(text, words, value, error);
    return parse_number(text, 0, max, value, error);
}

bool parse_bool(const char *text, bool *value, struct error *error)
{
    static const struct word words[] = {{"true", 1}, {"false", 0}, {"yes", 1}, {"no", 0},
                                        {"on", 1},   {"off", 0},   {0}};
    uint32_t number = 0;
    if (!parse_word(text, words, &number, error))
        return fail(error, "'%.60s' is neither true nor false", text);
    *value = number;
    return true;
}

static unsigned hex_value(char digit)
{
    return (unsigned)(digit <= '9' ? digit - '0' : tolower(digit) - 'a' + 10);
}

bool parse_hex(const char *text, struct arena *arena, struct bytes *value, struct error *error)
{
    uint8_t *octets = arena_alloc(arena, strlen(text) / 2);
    if (!octets)
        return fail_no_memory(error);
    *value = (struct bytes){octets, 0};
    for (const char *at = strncasecmp(text, "0x", 2) ? text : text + 2; *at; at++) {
        if (isspace((uint8_t)*at) || *at == ':')
            continue;
        if (!isxdigit((uint8_t)at[0]) || !isxdigit((uint8_t)at[1]))
            return fail(error, "no pair of hex digits at character %td; give two digits for each octet",
                        at - text + 1);
        octets[value->size++] = (uint8_t)(hex_value(at[0]) << 4 | hex_value(at[1]));
        at++;
    }
    return true;
}

const char *word_name(const struct word *words, uint32_t value)
{
    while (words->name && words->value != value)
        words++;
    return words->name;
}

bool fail_unknown(struct error *error, const char *what, const char *text, const char *const *names,
                  size_t stride)
{
    char all[400] = "";
    const char *nearest = NULL;
    size_t nearest_distance = LESSER(strlen(text) / 4 + 2, 5);
    for (; *names; names = MEMBER_AT(names, stride)) {
        size_t used = strlen(all);
        snprintf(all + used, sizeof all - used, "%s%s", used ? ", " : "", *names);
        bool stem = strlen(text) >= 4 && !strncasecmp(text, *names, strlen(text));
        const char *last_word = strrchr(text, '-');
        bool ending = last_word && !strcasecmp(last_word + 1, *names);
        size_t distance = stem ? 1 : LESSER(text_distance(text, *names), ending ? 2 : SIZE_MAX);
        if (distance < nearest_distance) {
            nearest = *names;
            nearest_distance = distance;
        }
    }
    if (nearest)
        return fail(error, "unknown %s '%.60s'; did you mean '%s'?", what, text, nearest);
    return fail(error, "unknown %s '%.60s'; use one of: %s", what, text, all);
}
