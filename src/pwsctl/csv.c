/*
 * This file writes the daemon's record (its log of requests, warnings that ended, starts and stops) as CSV
 * (RFC 4180) that a spreadsheet can open without an import dialog.
 */
#include "record.h"

#include "base/text.h"
#include "io/jsonl/json.h"

#include <stdio.h>
#include <string.h>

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

static void put_hex_serial(struct buffer *out, const json_t *serial)
{
    buffer_printf(out, "\"0x%04llx\"", (unsigned long long)json_integer_value(serial));
}

static void put_hex_cell(struct buffer *out, const json_t *cell)
{
    buffer_printf(out, "\"0x%llx\"", (unsigned long long)json_integer_value(cell));
}

/*
 * Appends a list of cell identities. In the event for a warning that ended, the list holds objects. That list
 * is left out, because each of its cells gets its own row.
 */
static void put_hex_cells(struct buffer *out, const json_t *cells)
{
    size_t count = json_is_integer(json_array_get(cells, 0)) ? json_array_size(cells) : 0;
    for (size_t i = 0; i < count; i++)
        buffer_printf(out, "%s0x%llx", i ? " " : "\"",
                      (unsigned long long)json_integer_value(json_array_get(cells, i)));
    put(out, count ? "\"" : "");
}

static double number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

/* Appends a shape's kind, followed by its numbers in the form that pws-mme's flags take. */
static void put_shape(struct buffer *out, const json_t *shape)
{
    const json_t *points = json_object_get(shape, "points");
    buffer_printf(out, "%s", json_text(shape, "shape"));
    if (json_object_get(shape, "radius_km"))
        buffer_printf(out, " %.5f,%.5f,%g", number_at(shape, "latitude"), number_at(shape, "longitude"),
                      number_at(shape, "radius_km"));
    if (json_object_get(shape, "default"))
        buffer_printf(out, " default");
    else if (json_object_get(shape, "seconds"))
        buffer_printf(out, " %g", number_at(shape, "seconds"));
    for (size_t i = 0; i < json_array_size(points); i++)
        buffer_printf(out, " %.5f,%.5f", json_number_value(json_array_get(json_array_get(points, i), 0)),
                      json_number_value(json_array_get(json_array_get(points, i), 1)));
}

static void put_shapes(struct buffer *out, const json_t *area)
{
    struct buffer text = {0};
    for (size_t i = 0; i < json_array_size(area); i++) {
        buffer_printf(&text, "%s", i ? "; " : "");
        put_shape(&text, json_array_get(area, i));
    }
    put_text(out, buffer_text(&text));
    out->failed |= text.failed;
    buffer_free(&text);
}

/*
 * Each of these CSV columns holds the event's JSON member of the same name. Users rely on the columns'
 * positions, and a new column here would shift those of formatted_columns, so add none.
 */
static const char *const plain_columns[] = {
    "time",         "event",    "message_id", "serial", "kind",    "from", "text",       "language",
    "warning_type", "period_s", "count",      "reason", "started", "cell", "broadcasts", "counter",
    "at_least",     "cells",    "why",        "until",  "version", "all",
};

/* These CSV columns follow those of plain_columns. Each holds a JSON member in another form, such as hex. */
static const struct {
    const char *name, *member;
    void (*put)(struct buffer *out, const json_t *value);
} formatted_columns[] = {
    {"shapes", "area", put_shapes},
    {"cell_hex", "cell", put_hex_cell},
    {"serial_hex", "serial", put_hex_serial},
    {"cells_hex", "cells", put_hex_cells},
};

/*
 * Looks up `name` in the JSON object for one of the event's cells, and then in the event itself. Returns NULL
 * if neither has it.
 */
static const json_t *member_of(const json_t *event, const json_t *cell, const char *name)
{
    const json_t *of_cell = json_object_get(cell, name);
    return of_cell ? of_cell : json_object_get(event, name);
}

static void put_row(struct buffer *out, const json_t *event, const json_t *cell)
{
    for (size_t i = 0; i < ARRAY_LEN(plain_columns); i++) {
        put(out, i ? "," : "");
        put_value(out, member_of(event, cell, plain_columns[i]));
    }
    for (size_t i = 0; i < ARRAY_LEN(formatted_columns); i++) {
        const json_t *value = member_of(event, cell, formatted_columns[i].member);
        put(out, ",");
        if (value)
            formatted_columns[i].put(out, value);
    }
    put(out, "\r\n");
}

/* The header line begins with a byte order mark, which tells a spreadsheet that the file is UTF-8. */
void csv_append_header(struct buffer *out)
{
    for (size_t i = 0; i < ARRAY_LEN(plain_columns); i++)
        buffer_printf(out, "%s%s", i ? "," : "\xef\xbb\xbf", plain_columns[i]);
    for (size_t i = 0; i < ARRAY_LEN(formatted_columns); i++)
        buffer_printf(out, ",%s", formatted_columns[i].name);
    put(out, "\r\n");
}

/*
 * The event for a warning that ended gets one row for each cell, because each cell has its own broadcast
 * count. Other events get one row.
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
