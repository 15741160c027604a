/*
 * This file declares the SQLite helpers that the store and the record share. A function that returns an int
 * returns an SQLite result code, which is SQLITE_OK (0) on success.
 */
#pragma once

#include "base/error.h"
#include "io/os/file.h"

#include <sqlite3.h>

/* Handles one row of a result. It returns SQLITE_OK for the next row, SQLITE_DONE to stop, or an error. */
typedef int row_taker(sqlite3_stmt *row, void *context);

/* A row_taker that stores the first column in the int64_t that its context points to. */
row_taker sql_take_number;

/* Runs one statement with `values` as its parameters, and calls `take` for each row of the result. */
int sql_each_row(sqlite3 *sqlite, const char *sql, row_taker *take, void *context, const int64_t *values,
                 size_t count);
#define SQL_EACH_ROW(sqlite, sql, take, context, ...)                                                        \
    sql_each_row(sqlite, sql, take, context, (int64_t[]){__VA_ARGS__}, ARRAY_LEN(((int64_t[]){__VA_ARGS__})))

/* Runs a query, and stores the first column of its result. With no row, `number` is left as it was. */
int sql_number(sqlite3 *sqlite, const char *sql, int64_t *number);

/* Runs statements that have no parameters, and discards their results. */
int sql_run(sqlite3 *sqlite, const char *sql);

/* Binds `values` to the first parameters of a prepared statement, runs it, and resets it. */
int sql_execute(sqlite3_stmt *statement, const int64_t *values, size_t count);
#define SQL_EXECUTE(statement, ...)                                                                          \
    sql_execute(statement, (int64_t[]){__VA_ARGS__}, ARRAY_LEN(((int64_t[]){__VA_ARGS__})))

/* Describes a failure in `error`, in SQLite's words. Returns whether it proves that the file is damaged. */
bool sql_explain(sqlite3 *sqlite, int status, struct error *error);

/*
 * Renames a damaged database, with its write-ahead log, to PATH.damaged-NUMBER. Returns whether that worked.
 * In either case, `outcome` gets a message for the log.
 */
bool sql_set_aside(const char *path, struct error *outcome);
