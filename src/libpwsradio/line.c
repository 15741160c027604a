/*
 * This file parses pwsd's JSON lines. It uses no JSON library, because libpwsradio may depend only on libc.
 */
#include "line.h"

#include <string.h>

#define MAX_DEPTH 16
#define MAX_DIGITS 18

struct cursor {
    const char *at, *end;
};

static char peek(struct cursor *cursor)
{
    while (cursor->at < cursor->end && (*cursor->at == ' ' || *cursor->at == '\t' || *cursor->at == '\r'))
        cursor->at++;
    return (char)(cursor->at < cursor->end ? *cursor->at : '\0');
}

static bool accept(struct cursor *cursor, char wanted)
{
    bool found = peek(cursor) == wanted;
    cursor->at += found;
    return found;
}

/* Reads a JSON string, and sets `string` to the text between the quotes. Escapes are not decoded. */
static bool take_string(struct cursor *cursor, struct cursor *string)
{
    if (!accept(cursor, '"'))
        return false;
    for (string->at = cursor->at; cursor->at < cursor->end && *cursor->at != '"'; cursor->at++)
        cursor->at += *cursor->at == '\\' && cursor->at + 1 < cursor->end;
    string->end = cursor->at;
    return accept(cursor, '"');
}

/* Skips a number, true, false or null. Returns false if the cursor is at none of their characters. */
static bool take_word(struct cursor *cursor)
{
    const char *start = cursor->at;
    while (cursor->at < cursor->end && *cursor->at && strchr("+-.0123456789Eaeflnrstu", *cursor->at))
        cursor->at++;
    return cursor->at > start;
}

/*
 * Skips one JSON value. Returns the number of items in an array or object, 0 for other values, or -1 if
 * invalid.
 */
static int64_t take_value(struct cursor *cursor, unsigned depth)
{
    struct cursor string;
    char opening = peek(cursor);
    if (opening != '[' && opening != '{')
        return (opening == '"' ? take_string(cursor, &string) : take_word(cursor)) ? 0 : -1;
    char closing = opening == '[' ? ']' : '}';
    int64_t items = 0;
    for (cursor->at++; !accept(cursor, closing); items++)
        if (depth == MAX_DEPTH || (items && !accept(cursor, ',')) ||
            (opening == '{' && !(take_string(cursor, &string) && accept(cursor, ':'))) ||
            take_value(cursor, depth + 1) < 0)
            return -1;
    return items;
}

static int64_t number_of(struct cursor value)
{
    int64_t number = 0;
    if (value.end - value.at > MAX_DIGITS)
        return LINE_ABSENT;
    for (; value.at < value.end; value.at++) {
        if (*value.at < '0' || *value.at > '9')
            return LINE_ABSENT;
        number = 10 * number + (*value.at - '0');
    }
    return number;
}

static void copy_text(struct cursor string, char *text, size_t size)
{
    size_t used = 0;
    for (; string.at < string.end && used + 1 < size; string.at++) {
        string.at += *string.at == '\\' && string.at[1] == '"';
        text[used++] = (char)(*string.at >= ' ' && *string.at <= '~' ? *string.at : '?');
    }
    text[used] = '\0';
}

static int hex_digit(char digit)
{
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    return (digit | 0x20) >= 'a' && (digit | 0x20) <= 'f' ? (digit | 0x20) - 'a' + 10 : -1;
}

bool pwsi_line_pdu(const struct line *line, uint8_t *octets)
{
    for (size_t i = 0; i < line->hex_length / 2; i++) {
        int high = hex_digit(line->hex[2 * i]);
        int low = hex_digit(line->hex[2 * i + 1]);
        if (high < 0 || low < 0)
            return false;
        octets[i] = (uint8_t)(high << 4 | low);
    }
    return line->hex_length % 2 == 0;
}

static bool is(struct cursor key, const char *name)
{
    return (size_t)(key.end - key.at) == strlen(name) && !memcmp(key.at, name, strlen(name));
}

static void keep_member(struct cursor key, struct cursor value, int64_t items, struct line *line)
{
    const struct {
        const char *name;
        int64_t *member;
    } numbers[] = {
        {"seq", &line->seq},
        {"cell", &line->cell},
        {"sib", &line->sib},
        {"time_ms", &line->time_ms},
        {"duration_ms", &line->duration_ms},
        {"repeat", &line->repeat},
        {"id", &line->id},
        {"mme", &line->mme},
    };
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (is(key, numbers[i].name))
            *numbers[i].member = number_of(value);
    if (is(key, "cells") && *value.at == '[')
        line->cell_count = items;
    line->more |= is(key, "more") && is(value, "true");
    line->through_enb |= is(key, "through_enb") && is(value, "true");
    struct cursor string;
    if (!take_string(&value, &string))
        return;
    if (is(key, "type"))
        copy_text(string, line->type, sizeof line->type);
    else if (is(key, "error"))
        copy_text(string, line->error, sizeof line->error);
    if (is(key, "pdu")) {
        line->hex = string.at;
        line->hex_length = (size_t)(string.end - string.at);
    }
}

bool pwsi_line_read(const char *text, size_t length, struct line *line)
{
    struct cursor cursor = {text, text + length};
    *line = (struct line){.seq = LINE_ABSENT,
                          .cell = LINE_ABSENT,
                          .sib = LINE_ABSENT,
                          .time_ms = LINE_ABSENT,
                          .duration_ms = LINE_ABSENT,
                          .id = LINE_ABSENT,
                          .mme = LINE_ABSENT,
                          .cell_count = LINE_ABSENT};
    if (!accept(&cursor, '{'))
        return false;
    for (bool first = true; !accept(&cursor, '}'); first = false) {
        struct cursor key;
        if ((!first && !accept(&cursor, ',')) || !take_string(&cursor, &key) || !accept(&cursor, ':') ||
            !peek(&cursor))
            return false;
        const char *start = cursor.at;
        int64_t items = take_value(&cursor, 1);
        if (items < 0)
            return false;
        keep_member(key, (struct cursor){start, cursor.at}, items, line);
    }
    return !peek(&cursor) && cursor.at == cursor.end;
}
