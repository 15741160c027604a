/* This file creates and checks the tables of the state's schema 2, which docs/state.md describes. */
#include "database.h"

#define APPLICATION_ID "1886876516" /* "pwsd" */

/*
 * The column names are part of the file format, so some differ from the fields in core/restore.h. For
 * example, `owed` holds saved_part.needs_pass.
 */
static const char create_tables[] =
    "DROP TABLE IF EXISTS run; DROP TABLE IF EXISTS contents; DROP TABLE IF EXISTS parts;"
    "DROP TABLE IF EXISTS areas; DROP TABLE IF EXISTS record_gap;"
    "DROP TABLE IF EXISTS answers;"
    "CREATE TABLE answers (enb_run INTEGER, request INTEGER, pdu BLOB);"
    "CREATE TABLE record_gap (from_ms INTEGER, until_ms INTEGER);"
    "CREATE TABLE run (id INTEGER PRIMARY KEY CHECK (id = 1), database_id INTEGER, stamp INTEGER,"
    "  clock_ms INTEGER, wall_ms INTEGER, booted_ms INTEGER, next_content INTEGER, clean INTEGER, boot_id "
    "TEXT);"
    "CREATE TABLE contents (id INTEGER PRIMARY KEY, message_id INTEGER, serial INTEGER, sib INTEGER,"
    "  warning_type INTEGER, dcs INTEGER, period_s INTEGER, count INTEGER, accepted_ms INTEGER,"
    "  body BLOB, coordinates BLOB, sender TEXT);"
    "CREATE TABLE parts (content INTEGER, ecgi INTEGER, due_ms INTEGER, paused_ms INTEGER, broadcasts "
    "INTEGER,"
    "  state INTEGER, owed INTEGER, daemon_died INTEGER, confirmation_lost INTEGER,"
    "  PRIMARY KEY (content, ecgi)) WITHOUT ROWID;"
    "CREATE TABLE areas (ecgi INTEGER, place INTEGER, form INTEGER, area INTEGER, left_at INTEGER,"
    "  stated INTEGER, PRIMARY KEY (ecgi, place)) WITHOUT ROWID;"
    "PRAGMA application_id = " APPLICATION_ID "; PRAGMA user_version = 2";

int schema_check(sqlite3 *sqlite, int *version)
{
    static const char is_sound[] =
        "SELECT (SELECT quick_check FROM pragma_quick_check) = 'ok'"
        "  AND ((SELECT count(*) FROM sqlite_schema) = 0"
        "    OR (SELECT application_id FROM pragma_application_id) = " APPLICATION_ID
        "      AND (SELECT user_version FROM pragma_user_version) > 0)";
    int64_t number = 0;
    int status = sql_number(sqlite, "PRAGMA user_version", &number);
    *version = (int)number;
    if (status != SQLITE_OK || *version > STORE_SCHEMA_VERSION)
        return status;
    status = sql_number(sqlite, is_sound, &number);
    return status == SQLITE_OK && !number ? SQLITE_CORRUPT : status;
}

int schema_create(sqlite3 *sqlite)
{
    return sql_run(sqlite, create_tables);
}
