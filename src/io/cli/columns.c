/* This file prints rows of JSON as aligned columns. */
#include "io/cli/columns.h"

#include "base/text.h"
#include "io/cli/terminal.h"

#include <stdio.h>
#include <string.h>

#define MAX_COLUMNS 12
#define LONGEST_CELL 256
#define BELOW (-1) /* the width of a column whose values are printed on extra lines below their rows */

static void format_list(const json_t *list, char text[static LONGEST_CELL])
{
    for (size_t i = 0, used = 0; i < json_array_size(list) && used < LONGEST_CELL / 4; i++) {
        used += (size_t)snprintf(text + used, LONGEST_CELL - used, "%s%lld", i ? "," : "",
                                 json_integer_value(json_array_get(list, i)));
        if (used >= LONGEST_CELL / 4)
            snprintf(text + used, LONGEST_CELL - used, "...");
    }
}

/* Formats one value of a row, and returns its width in characters. An absent or empty value is a dash. */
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
    else if (json_is_integer(value) && column->style == AS_IS)
        snprintf(text, LONGEST_CELL, "%llu", whole);
    else if (json_is_integer(value))
        snprintf(text, LONGEST_CELL, "0x%0*llx", column->style == AS_SERIAL ? 4 : 1, whole);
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

/* Prints one row of the table, or the column titles if `row` is NULL. */
static void print_row(const json_t *row, const struct column *columns, const int *widths, const char *indent)
{
    int gap = 0;
    fputs(indent, stdout);
    for (size_t i = 0; columns[i].title; i++) {
        char text[LONGEST_CELL];
        if (widths[i] <= 0)
            continue;
        int width =
            row ? format_cell(row, &columns[i], text) : snprintf(text, sizeof text, "%s", columns[i].title);
        printf("%*s", gap, "");
        print_text(row ? tone_of(text) : STRONG, text);
        gap = widths[i] - width + 2;
    }
    putchar('\n');
    for (size_t i = 0; row && columns[i].title; i++) {
        char text[LONGEST_CELL];
        if (widths[i] == BELOW && (format_cell(row, &columns[i], text) != 1 || *text != '-'))
            print_wrapped(text, printf("%s  %s: ", indent, columns[i].title));
    }
}

/*
 * Takes the widest columns out of the table until it fits in `room` characters. Their values are printed on
 * extra lines below each row. The first column always stays.
 */
static void fit_screen(int widths[static MAX_COLUMNS], int room)
{
    for (;;) {
        int total = widths[0];
        size_t widest = 1;
        for (size_t i = 1; i < MAX_COLUMNS; i++) {
            total += widths[i] > 0 ? widths[i] + 2 : 0;
            widest = widths[i] >= widths[widest] ? i : widest;
        }
        if (total <= room || widths[widest] <= 0)
            return;
        widths[widest] = BELOW;
    }
}

void columns_print(const json_t *rows, const struct column *columns, const char *indent)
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
    fit_screen(widths, SCREEN_COLUMNS - (int)strlen(indent));
    print_row(NULL, columns, widths, indent);
    for (size_t row = 0; row < json_array_size(rows); row++)
        print_row(json_array_get(rows, row), columns, widths, indent);
}

json_t *columns_flatten(const json_t *groups)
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
