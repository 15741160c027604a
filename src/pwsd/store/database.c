/* Opening the file, keeping other daemons off it, and setting it aside when it is damaged. */
#include "database.h"

#include "io/os/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define BUSY_TIMEOUT_MS 1000
#define SUFFIX_ROOM 48
#define LOG_ROOM 4250000 /* a little more than the log holds when it is due for a checkpoint */

static enum outcome take_lock(struct database *database)
{
    char path[PATH_MAX + SUFFIX_ROOM];
    if (database->lock >= 0)
        return DATABASE_OK;
    snprintf(path, sizeof path, "%s.lock", database->path);
    int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0640);
    if (fd >= 0 && !flock(fd, LOCK_EX | LOCK_NB)) {
        database->lock = fd;
        return DATABASE_OK;
    }
    int cause = errno;
    if (fd >= 0)
        close(fd);
    if (cause == EWOULDBLOCK)
        fail(&database->error,
             "%s is in use by a running daemon; stop that one, or choose another state.path", database->path);
    else
        fail(&database->error, "%s: %s", path, strerror(cause));
    return cause == EWOULDBLOCK ? DATABASE_IN_USE : DATABASE_FAILED;
}

/*
 * The lock file's length is 1 while a daemon runs. A length takes no disk space, so even a run that
 * could write nothing leaves word that the counts saved before it are out of date.
 */
void database_mark_running(const struct database *database, bool running)
{
    if (database->lock >= 0 && !ftruncate(database->lock, running))
        fdatasync(database->lock);
}

static bool is_marked_running(const struct database *database)
{
    struct stat status;
    return fstat(database->lock, &status) || status.st_size;
}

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

/* The log goes first: left behind, it would be replayed into the new file. */
static bool set_aside(struct database *database, const char *why)
{
    static const char *const suffixes[] = {"-wal", "-shm", "-journal", ""};
    char from[PATH_MAX + SUFFIX_ROOM];
    char to[PATH_MAX + SUFFIX_ROOM];
    int64_t stamp = wall_us();
    for (size_t i = 0; i < ARRAY_LEN(suffixes); i++) {
        snprintf(from, sizeof from, "%s%s", database->path, suffixes[i]);
        snprintf(to, sizeof to, "%s.damaged-%" PRId64 "%s", database->path, stamp, suffixes[i]);
        if (rename(from, to) && errno != ENOENT)
            return fail(&database->error, "%s, and cannot be set aside: %s", why, strerror(errno));
    }
    fail(&database->set_aside, "%s: %s; it is kept as %s, and a new file is begun", database->path, why, to);
    database->was_read = true;
    return true;
}

static enum outcome note_failure(struct database *database, int status)
{
    bool damaged = status == SQLITE_CORRUPT || status == SQLITE_NOTADB;
    int cause = database->sqlite ? sqlite3_system_errno(database->sqlite) : 0;
    fail(&database->error, "%s%s%s", sqlite3_errstr(status), cause ? ": " : "", cause ? strerror(cause) : "");
    disconnect(database, false);
    return damaged && set_aside(database, "it is damaged or not ours") ? DATABASE_DAMAGED : DATABASE_FAILED;
}

static int connect_to_file(struct database *database)
{
    /* The prefix keeps SQLite from reading a name such as :memory: as anything but a file. */
    char path[PATH_MAX + SUFFIX_ROOM];
    snprintf(path, sizeof path, "%s%s", database->path[0] == '/' ? "" : "./", database->path);
    int status = sqlite3_open_v2(path, &database->sqlite,
                                 SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    return status == SQLITE_OK ? sqlite3_busy_timeout(database->sqlite, BUSY_TIMEOUT_MS) : status;
}

enum outcome database_open(struct database *database, struct loaded *loaded)
{
    int version = 0;
    enum outcome outcome = take_lock(database);
    if (outcome != DATABASE_OK)
        return outcome;
    int status = connect_to_file(database);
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
    database->was_read = true;
    loaded->run.clean &= !is_marked_running(database);
    return DATABASE_OK;
}

static bool is_unread_file(const struct database *database)
{
    struct stat status;
    return !database->was_read && !stat(database->path, &status) && S_ISREG(status.st_mode) && status.st_size;
}

/*
 * A sync that also lengthens the file takes longer, so the log gets its length beforehand. SQLite
 * takes zeros for the end of a log. If there is no room for them, the log grows as it is used.
 */
static void lengthen_log(sqlite3_file *log)
{
    static const uint8_t zeros[4096];
    const sqlite3_io_methods *io = log->pMethods;
    sqlite3_int64 size = 0;
    int status = io->xFileSize(log, &size);
    if (status != SQLITE_OK || size >= LOG_ROOM)
        return;
    for (sqlite3_int64 at = size; status == SQLITE_OK && at < LOG_ROOM; at += (int)sizeof zeros)
        status = io->xWrite(log, zeros, sizeof zeros, at);
    if (status != SQLITE_OK || io->xSync(log, SQLITE_SYNC_NORMAL) != SQLITE_OK)
        io->xTruncate(log, size);
}

/* The transaction keeps any other writer off the log meanwhile. */
static void prepare_log(sqlite3 *sqlite)
{
    sqlite3_file *log = NULL;
    if (sqlite3_exec(sqlite, "BEGIN IMMEDIATE", NULL, NULL, NULL) != SQLITE_OK)
        return;
    if (sqlite3_file_control(sqlite, NULL, SQLITE_FCNTL_JOURNAL_POINTER, &log) == SQLITE_OK && log->pMethods)
        lengthen_log(log);
    sqlite3_exec(sqlite, "COMMIT", NULL, NULL, NULL);
}

static enum outcome try_write(struct database *database, const struct batch *batch)
{
    if (take_lock(database) != DATABASE_OK ||
        (is_unread_file(database) && !set_aside(database, "it could not be read at start-up")))
        return DATABASE_FAILED;
    int status = database->sqlite ? SQLITE_OK : connect_to_file(database);
    database->was_read |= status == SQLITE_OK;
    if (status == SQLITE_OK && !database->statements[COMMIT])
        status = save_prepare(database);
    if (status == SQLITE_OK)
        status = save_batch(database, batch);
    if (status == SQLITE_OK && batch->whole && !batch->run.clean)
        prepare_log(database->sqlite);
    return status == SQLITE_OK ? DATABASE_OK : note_failure(database, status);
}

bool database_write(struct database *database, const struct batch *batch)
{
    enum outcome outcome = try_write(database, batch);
    if (outcome == DATABASE_DAMAGED && batch->whole)
        outcome = try_write(database, batch);
    return outcome == DATABASE_OK;
}

void database_close(struct database *database)
{
    disconnect(database, true);
    if (database->lock >= 0)
        close(database->lock);
    database->lock = -1;
}
