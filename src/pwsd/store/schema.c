/* Version 1 of the tables. docs/operating.md describes them. */
#include "database.h"

#define APPLICATION_ID "1886876516" /* "pwsd" */

static const char create_tables[] = "BEGIN;"
                                    "CREATE TABLE IF NOT EXISTS run ("
                                    "  id INTEGER PRIMARY KEY CHECK (id = 1),"
                                    "  clock_ms INTEGER NOT NULL,"
                                    "  wall_ms INTEGER NOT NULL,"
                                    "  next_content INTEGER NOT NULL,"
                                    "  clean INTEGER NOT NULL);"
                                    "CREATE TABLE IF NOT EXISTS contents ("
                                    "  id INTEGER PRIMARY KEY,"
                                    "  message_id INTEGER NOT NULL,"
                                    "  serial INTEGER NOT NULL,"
                                    "  sib INTEGER NOT NULL,"
                                    "  warning_type INTEGER NOT NULL,"
                                    "  dcs INTEGER NOT NULL,"
                                    "  period_s INTEGER NOT NULL,"
                                    "  count INTEGER NOT NULL,"
                                    "  body BLOB,"
                                    "  coordinates BLOB);"
                                    "CREATE TABLE IF NOT EXISTS parts ("
                                    "  content INTEGER NOT NULL,"
                                    "  ecgi INTEGER NOT NULL,"
                                    "  due_ms INTEGER NOT NULL,"
                                    "  paused_ms INTEGER,"
                                    "  broadcasts INTEGER NOT NULL,"
                                    "  state INTEGER NOT NULL,"
                                    "  owed INTEGER NOT NULL,"
                                    "  unknown INTEGER NOT NULL,"
                                    "  PRIMARY KEY (content, ecgi)) WITHOUT ROWID;"
                                    "CREATE TABLE IF NOT EXISTS history ("
                                    "  seq INTEGER PRIMARY KEY,"
                                    "  content INTEGER NOT NULL,"
                                    "  wall_ms INTEGER NOT NULL,"
                                    "  cell INTEGER NOT NULL,"
                                    "  broadcasts INTEGER NOT NULL,"
                                    "  message_id INTEGER NOT NULL,"
                                    "  serial INTEGER NOT NULL,"
                                    "  reason INTEGER NOT NULL,"
                                    "  counter INTEGER NOT NULL);"
                                    "PRAGMA application_id = " APPLICATION_ID ";"
                                    "PRAGMA user_version = 1;"
                                    "COMMIT";

/*
 * With a write-ahead log, a durable commit costs one sync. A request changes a few rows in each
 * table, so small pages keep that sync short. A file that already exists keeps its page size.
 * Warnings are public, so deleted rows need not be overwritten, as Debian's SQLite would.
 */
static const char settings[] = "PRAGMA page_size = 1024;"
                               "PRAGMA journal_mode = WAL;"
                               "PRAGMA synchronous = FULL;"
                               "PRAGMA secure_delete = OFF;"
                               "PRAGMA cache_size = -256;"
                               "PRAGMA wal_autocheckpoint = 4000;"
                               "PRAGMA journal_size_limit = 20000000";

int each_row(sqlite3 *sqlite, const char *sql, row_taker *take, void *context)
{
    sqlite3_stmt *query = NULL;
    int status = sqlite3_prepare_v2(sqlite, sql, -1, &query, NULL);
    while (status == SQLITE_OK && (status = sqlite3_step(query)) == SQLITE_ROW)
        status = take(query, context);
    sqlite3_finalize(query);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

static int take_int(sqlite3_stmt *row, void *number)
{
    *(int *)number = sqlite3_column_int(row, 0);
    return SQLITE_OK;
}

int schema_check(sqlite3 *sqlite, int *version)
{
    static const char is_sound[] =
        "SELECT (SELECT quick_check FROM pragma_quick_check) = 'ok'"
        "  AND ((SELECT count(*) FROM sqlite_schema) = 0"
        "    OR (SELECT application_id FROM pragma_application_id) = " APPLICATION_ID
        "      AND (SELECT user_version FROM pragma_user_version) = 1)";
    int sound = 0;
    int status = each_row(sqlite, "PRAGMA user_version", take_int, version);
    if (status != SQLITE_OK || *version > STORE_SCHEMA_VERSION)
        return status;
    status = each_row(sqlite, is_sound, take_int, &sound);
    return status == SQLITE_OK && !sound ? SQLITE_CORRUPT : status;
}

int schema_create(sqlite3 *sqlite)
{
    int status = sqlite3_exec(sqlite, settings, NULL, NULL, NULL);
    return status == SQLITE_OK ? sqlite3_exec(sqlite, create_tables, NULL, NULL, NULL) : status;
}
