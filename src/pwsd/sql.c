/* This file runs SQLite statements, explains their failures, and sets damaged databases aside. */
#include "sql.h"

#include "io/os/clock.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static int bind(sqlite3_stmt *statement, const int64_t *values, size_t count)
{
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && i < count; i++)
        status = sqlite3_bind_int64(statement, (int)i + 1, values[i]);
    return status;
}

int sql_each_row(sqlite3 *sqlite, const char *sql, row_taker *take, void *context, const int64_t *values,
                 size_t count)
{
    sqlite3_stmt *query = NULL;
    int status = sqlite3_prepare_v2(sqlite, sql, -1, &query, NULL);
    status = status ? status : bind(query, values, count);
    while (status == SQLITE_OK && (status = sqlite3_step(query)) == SQLITE_ROW)
        status = take(query, context);
    sqlite3_finalize(query);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

int sql_take_number(sqlite3_stmt *row, void *number)
{
    *(int64_t *)number = sqlite3_column_int64(row, 0);
    return SQLITE_OK;
}

int sql_number(sqlite3 *sqlite, const char *sql, int64_t *number)
{
    return sql_each_row(sqlite, sql, sql_take_number, number, NULL, 0);
}

int sql_run(sqlite3 *sqlite, const char *sql)
{
    return sqlite3_exec(sqlite, sql, NULL, NULL, NULL);
}

int sql_execute(sqlite3_stmt *statement, const int64_t *values, size_t count)
{
    int status = bind(statement, values, count);
    if (status == SQLITE_OK)
        status = sqlite3_step(statement);
    sqlite3_reset(statement);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

bool sql_explain(sqlite3 *sqlite, int status, struct error *error)
{
    /* The status may come from one of pwsd's own checks, and then the connection has no message for it. */
    bool is_sqlites = sqlite && sqlite3_errcode(sqlite) == status;
    int cause = is_sqlites ? sqlite3_system_errno(sqlite) : 0;
    fail(error, "%s%s%s", is_sqlites ? sqlite3_errmsg(sqlite) : sqlite3_errstr(status), cause ? ": " : "",
         cause ? strerror(cause) : "");
    return status == SQLITE_CORRUPT || status == SQLITE_NOTADB;
}

/* The write-ahead log is renamed first. If it were left behind, SQLite would replay it into the new file. */
bool sql_set_aside(const char *path, struct error *outcome)
{
    static const char *const suffixes[] = {"-wal", "-shm", "-journal", ""};
    char suffix[SUFFIX_ROOM];
    int64_t stamp = wall_us();
    for (size_t i = 0; i < ARRAY_LEN(suffixes); i++) {
        snprintf(suffix, sizeof suffix, ".damaged-%" PRId64 "%s", stamp, suffixes[i]);
        if (rename(path_with(path, suffixes[i]).text, path_with(path, suffix).text) && errno != ENOENT)
            return fail(outcome, "%s is damaged, and cannot be set aside: %s", path, strerror(errno));
    }
    fail(outcome, "%s: it is damaged or not ours; it is kept as %s, and a new file is begun", path,
         path_with(path, suffix).text);
    return true;
}
