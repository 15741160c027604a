/* The record as CSV (RFC 4180), in the form that a spreadsheet opens as it is. */
#include "record.h"

#include "base/text.h"
#include "io/jsonl/json.h"

#include <string.h>

static const char *const columns[] = {
    "time",         "event",    "message_id", "serial", "kind",    "from", "text",       "language",
    "warning_type", "period_s", "count",      "reason", "started", "cell", "broadcasts", "counter",
    "at_least",     "cells",    "why",        "until",  "version", "all",
};

/* A spreadsheet takes a field with one of these first for a formula, and one with an apostrophe first for
 * text. */
static void put_text(FILE *out, const char *text)
{
    char first = text[strspn(text, " \r\n\t")];
    fputs(first && strchr("=+-@", first) ? "\"'" : "\"", out);
    for (struct bytes rest = {(const uint8_t *)text, strlen(text)}; rest.size;) {
        char raw[8] = "";
        char escaped[32];
        uint32_t character = utf8_take(&rest);
        utf8_put(raw, character == UTF8_INVALID ? REPLACEMENT_CHARACTER : character);
        bool is_plain = character == '\n' || character == '\r' || character == '\\';
        fputs(character == '"' ? "\"\"" : is_plain ? raw : text_escape(escaped, sizeof escaped, raw), out);
    }
    fputc('"', out);
}

static void put_value(FILE *out, const json_t *value)
{
    if (json_is_string(value))
        put_text(out, json_string_value(value));
    else if (json_is_integer(value))
        fprintf(out, "%lld", json_integer_value(value));
    else if (json_is_true(value))
        fputs("yes", out);
    for (size_t i = 0; json_is_integer(json_array_get(value, i)); i++)
        fprintf(out, "%s%lld", i ? " " : "", json_integer_value(json_array_get(value, i)));
}

static void put_row(FILE *out, const json_t *event, const json_t *cell)
{
    for (size_t i = 0; i < ARRAY_LEN(columns); i++) {
        const json_t *of_cell = json_object_get(cell, columns[i]);
        put_value(out, of_cell ? of_cell : json_object_get(event, columns[i]));
        fputs(i + 1 < ARRAY_LEN(columns) ? "," : "\r\n", out);
    }
}

/* An ending has a row for each cell. The byte order mark tells a spreadsheet that this is UTF-8. */
bool csv_print_events(void *file, const json_t *events, bool first, bool last)
{
    for (size_t i = 0; first && i < ARRAY_LEN(columns); i++)
        fprintf(file, "%s%s%s", i ? "," : "\xef\xbb\xbf", columns[i],
                i + 1 < ARRAY_LEN(columns) ? "" : "\r\n");
    for (size_t i = 0; i < json_array_size(events); i++) {
        const json_t *event = json_array_get(events, i);
        const json_t *cells = json_object_get(event, "cells");
        size_t rows = json_is_object(json_array_get(cells, 0)) ? json_array_size(cells) : 1;
        for (size_t j = 0; j < rows; j++)
            put_row(file, event, json_array_get(cells, j));
    }
    return !fflush(file);
}
