/* This file opens the state's database, reads it at the start, saves to it, and handles its failures. */
#include "database.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

/*
 * The state file's SQLite settings. With a write-ahead log, a durable commit costs one sync. A request
 * changes a few rows in each table, so small pages keep that sync short. Warnings are public, so deleted rows
 * need not be overwritten.
 */
static const char settings[] =
    "PRAGMA page_size = 1024; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
    "PRAGMA secure_delete = OFF; PRAGMA cache_size = -256;"
    "PRAGMA journal_size_limit = 20000000";

static void disconnect(struct database *database, bool checkpoint)
{
    for (size_t i = 0; i < STATEMENTS; i++) {
        sqlite3_finalize(database->statements[i]);
        database->statements[i] = NULL;
    }
    if (database->sqlite && !checkpoint)
        sqlite3_db_config(database->sqlite, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_close(database->sqlite);
    database->sqlite = NULL;
}

/*
 * Notes the error and closes the file. If the error shows that the file is damaged, renames the file so that
 * a new one can be created, and returns true if that worked.
 */
static bool note_failure(struct database *database, int status)
{
    bool damaged = sql_explain(database->sqlite, status, &database->error);
    disconnect(database, false);
    return damaged && sql_set_aside(database->path, &database->set_aside);
}

/* If the schema is too new for this pwsd, closes the file, sets the error, and returns true. */
static bool is_newer(struct database *database, int version)
{
    if (version <= STORE_SCHEMA_VERSION)
        return false;
    disconnect(database, false);
    return !fail(
        &database->error,
        "%s has schema version %d, and this pwsd knows only up to %d; run the newer pwsd, or move the "
        "file away",
        database->path, version, STORE_SCHEMA_VERSION);
}

static bool is_absent(const char *path)
{
    struct stat status;
    return stat(path, &status) ? errno == ENOENT || errno == ENOTDIR : !status.st_size;
}

/*
 * Opens the file in a way that writes nothing. SQLite would normally create the write-ahead log and its index
 * even for reading, which a full or read-only disk refuses. So a file with no log is opened as immutable, and
 * a file with a log in exclusive mode, which keeps the index in memory. Neither way takes SQLite's locks, but
 * PATH.lock keeps other daemons out.
 */
static int connect_to_read(struct database *database)
{
    struct buffer uri = {0};
    buffer_printf(&uri, "file:");
    for (const char *at = database->path; *at; at++)
        buffer_printf(&uri, "%%%02x", (uint8_t)*at);
    buffer_printf(&uri, "?%s",
                  is_absent(path_with(database->path, "-wal").text) ? "immutable=1" : "vfs=unix-none");
    int status = uri.failed ? SQLITE_NOMEM
                            : sqlite3_open_v2(buffer_text(&uri), &database->sqlite,
                                              SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL);
    buffer_free(&uri);
    return status == SQLITE_OK ? sql_run(database->sqlite, "PRAGMA locking_mode = EXCLUSIVE") : status;
}

bool database_open(struct database *database, struct found *found)
{
    int version = 0;
    /* Memory statistics cost SQLite a lock for each allocation. If this call fails, SQLite is only slower. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    if (lock_take(database, false) == LOCK_IN_USE)
        return false;
    found->status = lock_read_status(database);
    if (is_absent(database->path))
        return true;

    int status = connect_to_read(database);
    if (status == SQLITE_OK)
        status = schema_check(database->sqlite, &version);
    if (is_newer(database, version))
        return false;
    if (status == SQLITE_OK && version == 1)
        status = schema_1_present_as_2(database->sqlite);
    if (status == SQLITE_OK && version)
        status = load_tables(database->sqlite, &found->in_file);
    if (status == SQLITE_OK && version)
        status = schema_1_read_history(database->sqlite, &found->in_file.lists[EVENTS]);
    if (status != SQLITE_OK) {
        changes_free(&found->in_file);
        found->in_file.run.database = UNREAD_DATABASE;
        note_failure(database, status);
    } else if (version == 1) {
        schema_1_read_boot(database->path, &found->in_file.run);
    }
    disconnect(database, false);
    return true;
}

/* Opens the file for writing. Its schema is checked again, as it may have been unreadable earlier. */
static int connect_to_write(struct database *database, int *version)
{
    files_watch(database);
    int status = sqlite3_open_v2(database->path, &database->sqlite,
                                 SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    if (status == SQLITE_OK)
        status = sql_run(database->sqlite, "PRAGMA busy_timeout = 1000");
    if (status == SQLITE_OK)
        status = schema_check(database->sqlite, version);
    return status == SQLITE_OK && *version <= STORE_SCHEMA_VERSION ? sql_run(database->sqlite, settings)
                                                                   : status;
}

static bool save(struct database *database, struct changes *changes)
{
    int version = STORE_SCHEMA_VERSION;
    if (changes_lack_memory(changes))
        return fail_no_memory(&database->error);
    changes_link(changes);
    int status = database->sqlite ? SQLITE_OK : connect_to_write(database, &version);
    if (is_newer(database, version))
        return false;
    if (status == SQLITE_OK)
        status = save_changes(database->sqlite, database->statements, changes);
    if (status != SQLITE_OK)
        note_failure(database, status);
    else if (changes->whole)
        unlink(path_with(database->path, ".boot").text); /* only schema 1 used this file */
    return status == SQLITE_OK;
}

/*
 * If one of the files was deleted or moved, closes the database and returns false. SQLite would go on writing
 * to a file that has no name, which no later run could open.
 */
static bool check_in_place(struct database *database)
{
    if (!database->sqlite || files_are_in_place(database))
        return true;
    disconnect(database, false);
    files_begin_afresh(database);
    return fail(&database->error, "it, or a file beside it, was deleted or moved");
}

bool database_write(struct database *database, struct changes *changes)
{
    bool in_place = check_in_place(database) || changes->whole;
    if (lock_take(database, true) != LOCK_TAKEN)
        return false;
    if (lock_read_status(database) == RUN_STOPPED)
        lock_set_status(database, RUN_STARTED);
    bool saved = in_place && save(database, changes);
    if (saved)
        lock_set_status(database, changes->run.clean ? RUN_STOPPED : RUN_STARTED);
    else if (changes->has_kill)
        lock_set_status(database, RUN_MISSED_KILL);
    if (saved && changes->run.clean)
        disconnect(database, true);
    return saved;
}

void database_close(struct database *database)
{
    disconnect(database, false);
    lock_drop(database);
    if (database->watcher >= 0)
        close(database->watcher);
}
