/* These functions read whole numbers as the spreadsheets of any country write them. */
#pragma once

#include "base/error.h"

/*
 * Reads a number up to `max`, such as 105217, 105.217, 105 217 or 105217,00. Fails for a number that has two
 * valid meanings, such as 1.000, which may mean 1 or 1000.
 */
bool sheet_number(const char *text, uint32_t max, uint32_t *value, struct error *error);

/* Fails if a list of numbers could also be one number: "1,000" may mean 1 and 0, or 1000. */
bool sheet_list_is_clear(const char *list, struct error *error);
