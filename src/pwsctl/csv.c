/* This file writes the record's events as CSV (RFC 4180) that a spreadsheet can open without an import
 * dialog. */
#include "record.h"

#include "base/text.h"
#include "io/jsonl/json.h"

#include <stdio.h>
#include <string.h>

static const char *const columns[] = {
    "time",         "event",    "message_id", "serial", "kind",    "from", "text",       "language",
    "warning_type", "period_s", "count",      "reason", "started", "cell", "broadcasts", "counter",
    "at_least",     "cells",    "why",        "until",  "version", "all",
};

static void put(struct buffer *out, const char *text)
{
    buffer_append(out, text, strlen(text));
}

/*
 * Appends a quoted field, with control characters written as escapes. A spreadsheet would run a field that
 * begins with =, +, - or @ as a formula, so such a field gets an apostrophe in front, which marks it as text.
 */
static void put_text(struct buffer *out, const char *text)
{
    char first = text[strspn(text, " \r\n\t")];
    put(out, first && strchr("=+-@", first) ? "\"'" : "\"");
    for (struct bytes rest = {(const uint8_t *)text, strlen(text)}; rest.size;) {
        char raw[8] = "";
        char escaped[32];
        uint32_t character = utf8_take(&rest);
        utf8_put(raw, character == UTF8_INVALID ? REPLACEMENT_CHARACTER : character);
        bool is_plain = character == '\n' || character == '\r' || character == '\\';
        put(out, character == '"' ? "\"\"" : is_plain ? raw : text_escape(escaped, sizeof escaped, raw));
    }
    put(out, "\"");
}

static void put_value(struct buffer *out, const json_t *value)
{
    if (json_is_string(value))
        put_text(out, json_string_value(value));
    else if (json_is_integer(value))
        buffer_printf(out, "%lld", json_integer_value(value));
    else if (json_is_true(value))
        put(out, "yes");
    for (size_t i = 0; json_is_integer(json_array_get(value, i)); i++)
        buffer_printf(out, "%s%lld", i ? " " : "", json_integer_value(json_array_get(value, i)));
}

static void put_row(struct buffer *out, const json_t *event, const json_t *cell)
{
    for (size_t i = 0; i < ARRAY_LEN(columns); i++) {
        const json_t *of_cell = json_object_get(cell, columns[i]);
        put_value(out, of_cell ? of_cell : json_object_get(event, columns[i]));
        put(out, i + 1 < ARRAY_LEN(columns) ? "," : "\r\n");
    }
}

/* The byte order mark tells a spreadsheet that this is UTF-8. */
void csv_append_header(struct buffer *out)
{
    for (size_t i = 0; i < ARRAY_LEN(columns); i++)
        buffer_printf(out, "%s%s", i ? "," : "\xef\xbb\xbf", columns[i]);
    put(out, "\r\n");
}

/* An `ended` event gets one row for each cell, because each cell has its own count. Other events get one row.
 */
void csv_append_event(struct buffer *out, const json_t *event)
{
    const json_t *cells = json_object_get(event, "cells");
    size_t rows = json_is_object(json_array_get(cells, 0)) ? json_array_size(cells) : 1;
    for (size_t i = 0; i < rows; i++)
        put_row(out, event, json_array_get(cells, i));
}

static bool print(struct buffer *rows)
{
    bool printed = !rows->failed && fwrite(rows->data, rows->size, 1, stdout);
    buffer_free(rows);
    return printed;
}

bool csv_print_events(void *unused, const json_t *events, bool first, bool last)
{
    struct buffer rows = {0};
    if (first)
        csv_append_header(&rows);
    bool printed = !first || print(&rows);
    for (size_t i = 0; printed && i < json_array_size(events); i++) {
        csv_append_event(&rows, json_array_get(events, i));
        printed = print(&rows);
    }
    return printed && !fflush(stdout);
}
