/* Reading the file without writing to the disk, and writing to it through whatever the disk does. */
#include "database.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define BUSY_TIMEOUT_MS 1000

static void disconnect(struct database *database, bool checkpoint)
{
    save_finalize(database->statements);
    if (database->sqlite && !checkpoint)
        sqlite3_db_config(database->sqlite, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_close(database->sqlite);
    database->sqlite = NULL;
}

static enum outcome note_failure(struct database *database, int status)
{
    bool damaged = status == SQLITE_CORRUPT || status == SQLITE_NOTADB;
    int cause = database->sqlite ? sqlite3_system_errno(database->sqlite) : 0;
    fail(&database->error, "%s%s%s", sqlite3_errstr(status), cause ? ": " : "", cause ? strerror(cause) : "");
    disconnect(database, false);
    return damaged && files_set_aside(database, "damaged", "it is damaged or not ours") ? DATABASE_DAMAGED
                                                                                        : DATABASE_FAILED;
}

static int connect_to_file(struct database *database)
{
    /* The prefix keeps SQLite from reading a name such as :memory: as anything but a file. */
    char path[PATH_MAX + SUFFIX_ROOM];
    files_watch(database);
    snprintf(path, sizeof path, "%s%s", database->path[0] == '/' ? "" : "./", database->path);
    int status = sqlite3_open_v2(path, &database->sqlite,
                                 SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    return status == SQLITE_OK ? sqlite3_busy_timeout(database->sqlite, BUSY_TIMEOUT_MS) : status;
}

static bool has_contents(const char *path)
{
    struct stat status;
    return !stat(path, &status) && S_ISREG(status.st_mode) && status.st_size;
}

/*
 * Even to read, SQLite would make its log and that log's index, which a full or read-only disk refuses.
 * With no log, the file is read as immutable. With one, exclusive mode keeps the index in our own memory.
 * Neither takes SQLite's locks: ours keeps other daemons off.
 */
static int connect_to_read(struct database *database)
{
    struct buffer uri = {0};
    struct path log = path_beside(database, "-wal");
    buffer_printf(&uri, "file:%s", database->path[0] == '/' ? "" : "./");
    for (const char *at = database->path; *at; at++)
        buffer_printf(&uri, "%%%02x", (uint8_t)*at);
    buffer_printf(&uri, "?%s", has_contents(log.text) ? "vfs=unix-none" : "immutable=1");
    int status = uri.failed
                     ? SQLITE_NOMEM
                     : sqlite3_open_v2(buffer_text(&uri), &database->sqlite,
                                       SQLITE_OPEN_READONLY | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, NULL);
    buffer_free(&uri);
    return status == SQLITE_OK
               ? sqlite3_exec(database->sqlite, "PRAGMA locking_mode = EXCLUSIVE", NULL, NULL, NULL)
               : status;
}

enum outcome database_open(struct database *database, struct loaded *loaded)
{
    int version = 0;
    /* Counting its memory costs SQLite a lock for each allocation. If this is refused, it is only slower. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    boot_identify(database);
    enum outcome outcome = lock_take(database, false);
    if (outcome == DATABASE_IN_USE || !has_contents(database->path))
        return outcome;
    int status = connect_to_read(database);
    if (status == SQLITE_OK)
        status = schema_check(database->sqlite, &version);
    if (status == SQLITE_OK && version > STORE_SCHEMA_VERSION) {
        fail(&database->error,
             "%s has schema version %d, and this pwsd knows only %d; run the newer pwsd, or move the file "
             "away",
             database->path, version, STORE_SCHEMA_VERSION);
        disconnect(database, false);
        return DATABASE_NEWER;
    }
    if (status == SQLITE_OK && version)
        status = load_tables(database->sqlite, loaded);
    if (status != SQLITE_OK) {
        loaded_free(loaded);
        return note_failure(database, status);
    }
    disconnect(database, false);
    database->was_read = true;
    database->mark = lock_read_mark(database);
    loaded->run.clean &= database->mark == MARK_STOPPED;
    loaded->run.booted = boot_read(database, &loaded->run);
    database->saved = loaded->run;
    loaded->lacks_a_kill = database->mark == MARK_UNSAVED_KILL;
    return outcome;
}

static enum outcome try_write(struct database *database, const struct batch *batch)
{
    if (!database->was_read && has_contents(database->path) &&
        !files_set_aside(database, "unread", "it could not be read at start-up"))
        return DATABASE_FAILED;
    if (!boot_write(database, batch->run.booted))
        return DATABASE_FAILED;
    int status = database->sqlite ? SQLITE_OK : connect_to_file(database);
    database->was_read |= status == SQLITE_OK;
    if (status == SQLITE_OK && !database->statements[COMMIT])
        status = save_prepare(database->sqlite, database->statements);
    if (status == SQLITE_OK)
        status = save_batch(database->sqlite, database->statements, batch);
    if (status != SQLITE_OK)
        return note_failure(database, status);
    database->saved = batch->run;
    return DATABASE_OK;
}

/* SQLite goes on writing to a file that has lost its name, and no later run could open that. */
static bool check_in_place(struct database *database)
{
    if (!database->sqlite || files_are_in_place(database))
        return true;
    disconnect(database, false);
    files_begin_afresh(database);
    database->was_deleted = true;
    return fail(&database->error, "it, or a file beside it, was deleted or moved");
}

bool database_write(struct database *database, const struct batch *batch)
{
    database->was_deleted = false;
    if (lock_take(database, true) != DATABASE_OK)
        return false;
    if (database->mark == MARK_STOPPED)
        lock_set_mark(database, MARK_RUNNING);
    enum outcome outcome = try_write(database, batch);
    if (outcome == DATABASE_DAMAGED && batch->whole)
        outcome = try_write(database, batch);
    if (outcome != DATABASE_OK && batch->has_unsaved_kill)
        lock_set_mark(database, MARK_UNSAVED_KILL);
    bool checks_files = batch->checks_files || !database->is_watched;
    if (outcome != DATABASE_OK || (checks_files && !check_in_place(database)))
        return false;
    lock_set_mark(database, batch->run.clean ? MARK_STOPPED : MARK_RUNNING);
    if (batch->run.clean)
        disconnect(database, true);
    return true;
}

void database_close(struct database *database)
{
    disconnect(database, false);
    if (database->lock >= 0)
        close(database->lock);
    database->lock = -1;
}
