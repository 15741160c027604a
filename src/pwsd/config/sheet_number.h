/* Whole numbers as spreadsheets of any country write them. What could mean two things is refused. */
#pragma once

#include "base/error.h"

bool sheet_number(const char *text, uint32_t max, uint32_t *value, struct error *error);

/* Fails if a list of numbers could also be read as one number with its thousands or decimals marked. */
bool sheet_list_is_clear(const char *list, struct error *error);
