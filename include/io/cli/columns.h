/* Aligned tables for people, made from the same JSON that scripts get. */
#pragma once

#include "base/util.h"

#include <jansson.h>

enum column_style { AS_IS, AS_HEX, AS_SERIAL, AS_PERCENT };

/* Tables of columns end with a NULL title. A column that no row has is left out. */
struct column {
    const char *title;
    const char *key;
    enum column_style style;
};

void columns_print(const json_t *rows, const struct column *columns, const char *indent);

/* One row for each item of each group's "cells", with the group's own members added. Returns a new array. */
json_t *columns_flatten(const json_t *groups);
