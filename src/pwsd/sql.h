/* What the daemon's uses of SQLite have in common. An int is one of SQLite's codes. */
#pragma once

#include "base/error.h"
#include "io/os/file.h"

#include <sqlite3.h>

typedef int row_taker(sqlite3_stmt *row, void *context);
row_taker sql_take_number; /* the first column, into an int64_t */

/* Binds the numbers to the parameters. A taker that returns SQLITE_DONE has had enough. */
int sql_each_row(sqlite3 *sqlite, const char *sql, row_taker *take, void *context, const int64_t *values,
                 size_t count);
#define SQL_EACH_ROW(sqlite, sql, take, context, ...)                                                        \
    sql_each_row(sqlite, sql, take, context, (int64_t[]){__VA_ARGS__}, ARRAY_LEN(((int64_t[]){__VA_ARGS__})))
int sql_number(sqlite3 *sqlite, const char *sql, int64_t *number);
int sql_run(sqlite3 *sqlite, const char *sql);

/* Binds the numbers to the first parameters, and runs the statement. */
int sql_execute(sqlite3_stmt *statement, const int64_t *values, size_t count);
#define SQL_EXECUTE(statement, ...)                                                                          \
    sql_execute(statement, (int64_t[]){__VA_ARGS__}, ARRAY_LEN(((int64_t[]){__VA_ARGS__})))

/* Puts SQLite's own message in `error`. Returns whether it proves the file damaged. */
bool sql_explain(sqlite3 *sqlite, int status, struct error *error);

/* Renames a damaged file, with its log. `outcome` says where it is kept, or why that failed. */
bool sql_set_aside(const char *path, struct error *outcome);
