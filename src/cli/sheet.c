#include "cli/sheet.h"

#include "base/text.h"
#include "lines/unix.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_COLUMNS 12
#define LONGEST_CELL 256
#define LONGEST_TEXT (16 * KIB) /* 15 pages, every character escaped */

static bool wants_colour(void)
{
    const char *terminal = getenv("TERM");
    const char *refusal = getenv("NO_COLOR");
    return terminal && strcmp(terminal, "dumb") != 0 && !(refusal && *refusal) && isatty(STDOUT_FILENO);
}

void print_text(enum tone tone, const char *text)
{
    char escaped[LONGEST_TEXT];
    text_escape(escaped, sizeof escaped, text);
    if (tone != PLAIN && wants_colour())
        printf("\033[%sm%s\033[0m", tone == STRONG ? "1" : "1;31", escaped);
    else
        fputs(escaped, stdout);
}

static void format_list(const json_t *list, char text[static LONGEST_CELL])
{
    for (size_t i = 0, used = 0; i < json_array_size(list) && used < LONGEST_CELL / 4; i++) {
        used += (size_t)snprintf(text + used, LONGEST_CELL - used, "%s%lld", i ? "," : "",
                                 json_integer_value(json_array_get(list, i)));
        if (used >= LONGEST_CELL / 4)
            snprintf(text + used, LONGEST_CELL - used, "...");
    }
}

/* Returns the width. An absent or empty value is a dash. */
static int format_cell(const json_t *row, const struct column *column, char text[static LONGEST_CELL])
{
    const json_t *value = json_object_get(row, column->key);
    unsigned long long whole = (unsigned long long)json_integer_value(value);
    snprintf(text, LONGEST_CELL, "-");
    if (json_string_length(value))
        text_escape(text, LONGEST_CELL, json_string_value(value));
    else if (json_is_boolean(value))
        snprintf(text, LONGEST_CELL, json_is_true(value) ? "yes" : "no");
    else if (json_is_array(value))
        format_list(value, text);
    else if (json_is_number(value) && column->style == AS_PERCENT)
        snprintf(text, LONGEST_CELL, "%.0f%%", 100 * json_number_value(value));
    else if (json_is_integer(value))
        snprintf(text, LONGEST_CELL,
                 column->style == AS_HEX      ? "0x%llx"
                 : column->style == AS_SERIAL ? "0x%04llx"
                                              : "%llu",
                 whole);
    int width = 0;
    for (const char *at = text; *at; at++)
        width += (*at & 0xc0) != 0x80;
    return width;
}

static enum tone tone_of(const char *text)
{
    static const char *const alarming[] = {"unknown",    "overflow",         "no-enb",     "radio-failure",
                                           "connecting", "cell-unavailable", "table-full", "stale"};
    for (size_t i = 0; i < ARRAY_LEN(alarming); i++)
        if (!strcmp(text, alarming[i]))
            return ALARMING;
    return PLAIN;
}

/* A NULL row is the heading. */
static void print_row(const json_t *row, const struct column *columns, const int *widths, const char *indent)
{
    int gap = 0;
    fputs(indent, stdout);
    for (size_t i = 0; columns[i].title; i++) {
        char text[LONGEST_CELL];
        if (!widths[i])
            continue;
        int width =
            row ? format_cell(row, &columns[i], text) : snprintf(text, sizeof text, "%s", columns[i].title);
        printf("%*s", gap, "");
        print_text(row ? tone_of(text) : STRONG, text);
        gap = widths[i] - width + 2;
    }
    putchar('\n');
}

void sheet_print(const json_t *rows, const struct column *columns, const char *indent)
{
    int widths[MAX_COLUMNS] = {0};
    for (size_t row = 0; row < json_array_size(rows); row++) {
        for (size_t i = 0; columns[i].title; i++) {
            char text[LONGEST_CELL];
            int width = format_cell(json_array_get(rows, row), &columns[i], text);
            if (strcmp(text, "-") != 0)
                widths[i] = GREATER(GREATER(widths[i], width), (int)strlen(columns[i].title));
        }
    }
    print_row(NULL, columns, widths, indent);
    for (size_t row = 0; row < json_array_size(rows); row++)
        print_row(json_array_get(rows, row), columns, widths, indent);
}

json_t *sheet_flatten(const json_t *groups)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < json_array_size(groups); i++) {
        json_t *group = json_array_get(groups, i);
        const json_t *cells = json_object_get(group, "cells");
        for (size_t j = 0; j < json_array_size(cells); j++) {
            json_t *row = json_copy(json_array_get(cells, j));
            json_object_update_missing(row, group);
            json_array_append_new(rows, row);
        }
    }
    return rows;
}

static double number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

static void print_shape(const json_t *shape)
{
    const char *kind = json_text(shape, "shape");
    const json_t *points = json_object_get(shape, "points");
    printf("  area: %s", kind);
    if (!strcmp(kind, "circle"))
        printf(" of %g km around %.4f,%.4f", number_at(shape, "radius_km"), number_at(shape, "latitude"),
               number_at(shape, "longitude"));
    if (!strcmp(kind, "wait"))
        printf(" up to %g s for a position", number_at(shape, "seconds"));
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        printf(" %.4f,%.4f", json_number_value(json_array_get(point, 0)),
               json_number_value(json_array_get(point, 1)));
    }
    putchar('\n');
}

void print_alert(const json_t *alert)
{
    const json_t *area = json_object_get(alert, "area");
    if (*json_text(alert, "warning_type"))
        printf("  primary notification: %s%s%s\n", json_text(alert, "warning_type"),
               json_is_true(json_object_get(alert, "alert")) ? ", alert" : "",
               json_is_true(json_object_get(alert, "popup")) ? ", popup" : "");
    if (json_object_get(alert, "text")) {
        fputs("  \"", stdout);
        print_text(PLAIN, json_text(alert, "text"));
        printf(*json_text(alert, "language") ? "\" (%s)\n" : "\"%s\n", json_text(alert, "language"));
    }
    if (*json_text(alert, "contents"))
        printf("  %zu octets that are not pages of text, so a phone shows nothing\n",
               strlen(json_text(alert, "contents")) / 2);
    for (size_t i = 0; i < json_array_size(area); i++)
        print_shape(json_array_get(area, i));
}

void print_json_line(const json_t *value)
{
    /* ASCII, so that no control character reaches a terminal even here. */
    json_dumpf(value, stdout, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(9));
    putchar('\n');
}
