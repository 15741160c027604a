/* These functions print aligned tables for people, from the same JSON that scripts get. */
#pragma once

#include "base/util.h"

#include <jansson.h>

enum column_style { AS_IS, AS_HEX, AS_SERIAL, AS_PERCENT };

/* One column of a table. A list of columns ends with a NULL title. */
struct column {
    const char *title;
    const char *key;         /* the member of each row's JSON object that the column shows */
    enum column_style style; /* how a number is printed */
};

/* Prints an array of objects as a table. A column for which no row has a value is left out. */
void columns_print(const json_t *rows, const struct column *columns, const char *indent);

/*
 * Turns an array of objects that each have a "cells" array, such as warnings, into a new array with one row
 * for each cell. Each row also gets the members of the object that held the cell.
 */
json_t *columns_flatten(const json_t *groups);
