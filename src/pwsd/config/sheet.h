/* These functions read a CSV file row by row, in the forms in which spreadsheets save it. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#define SHEET_MAX_SIZE (64 * MIB)
#define SHEET_MAX_COLUMNS 1024 /* further columns are not read */

struct row {
    uint32_t number; /* the row's number in a spreadsheet: from 1, with empty rows counted */
    size_t count;
    const char *fields[SHEET_MAX_COLUMNS];
};

/* Receives one row, which is valid only during the call. Returns false to stop the reading. */
typedef bool row_handler(void *context, const struct row *row);

/* Reads a file in UTF-8, UTF-16 or Windows-1252, and gives it as UTF-8 with LF in place of CRLF. */
bool sheet_load(const char *path, struct buffer *text, struct error *error);

/*
 * Calls `handle` for each row that is not empty. Returns false if the handler stopped the reading, or with
 * `error` set if the text is not valid CSV.
 */
bool sheet_parse(struct bytes text, char delimiter, row_handler *handle, void *context, struct error *error);
