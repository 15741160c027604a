/* A CSV file as spreadsheets save it, row by row. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#define SHEET_MAX_SIZE (64 * MIB)
#define SHEET_MAX_COLUMNS 1024 /* those after them are not read */

struct row {
    uint32_t number; /* as a spreadsheet counts */
    size_t count;
    const char *fields[SHEET_MAX_COLUMNS];
};

/* False stops the reading. */
typedef bool row_handler(void *context, const struct row *row);

/* Brings the file to UTF-8, from UTF-16 or Windows-1252 too, with plain line ends. */
bool sheet_load(const char *path, struct buffer *text, struct error *error);

/* Empty rows are left out. False if it was stopped, or with `error` set if it cannot be read. */
bool sheet_parse(struct bytes text, char delimiter, row_handler *handle, void *context, struct error *error);
