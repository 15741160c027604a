/*
 * This file handles the state's lock file, whose length (enum run_status) says how far the saved state can be
 * trusted. It also notices when the state's files are deleted.
 */
#include "database.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <string.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

void lock_drop(struct database *database)
{
    if (database->lock >= 0)
        close(database->lock);
    database->lock = -1;
}

/*
 * Opens or creates the lock file. If that fails and `to_write` is false, it opens the file read-only, which
 * works on a read-only disk too.
 */
static int open_lock(const char *path, bool to_write, bool *writable)
{
    int fd = open(path, O_RDWR | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0640);
    *writable = fd >= 0;
    return fd >= 0 || to_write || errno == ENOENT ? fd : open(path, O_RDONLY | O_CLOEXEC);
}

enum lock_outcome lock_take(struct database *database, bool to_write)
{
    if (database->lock >= 0 && database->lock_is_writable)
        return LOCK_TAKEN;
    struct path path = path_with(database->path, ".lock");
    int fd = open_lock(path.text, to_write, &database->lock_is_writable);
    if (fd >= 0) {
        lock_drop(database);
        database->lock = fd;
        if (!flock(fd, LOCK_EX | LOCK_NB))
            return LOCK_TAKEN;
    }
    int cause = errno;
    if (fd >= 0)
        lock_drop(database);
    if (cause == EWOULDBLOCK)
        fail(&database->error,
             "%s is in use by a running daemon; stop that one, or choose another state.path", database->path);
    else
        fail(&database->error, "%s: %s", path.text, strerror(cause));
    return cause == EWOULDBLOCK ? LOCK_IN_USE : LOCK_FAILED;
}

enum run_status lock_read_status(const struct database *database)
{
    struct stat status;
    if (stat(path_with(database->path, ".lock").text, &status))
        return errno == ENOENT ? RUN_STOPPED : RUN_STARTED;
    if (status.st_size == RUN_MISSED_KILL)
        return RUN_MISSED_KILL;
    return status.st_size ? RUN_STARTED : RUN_STOPPED;
}

void lock_set_status(const struct database *database, enum run_status status)
{
    if (lock_read_status(database) != status && !ftruncate(database->lock, status))
        fdatasync(database->lock);
}

void files_watch(const struct database *database)
{
    struct path path = path_with(database->path, "");
    inotify_add_watch(database->watcher, dirname(path.text), IN_DELETE | IN_MOVED_FROM | IN_MOVE_SELF);
}

static bool lock_is_in_place(const struct database *database)
{
    struct stat named;
    struct stat held;
    return !stat(path_with(database->path, ".lock").text, &named) && !fstat(database->lock, &held) &&
           named.st_ino == held.st_ino;
}

bool files_are_in_place(const struct database *database)
{
    int moved = 0;
    sqlite3_file_control(database->sqlite, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
    return !moved && lock_is_in_place(database) && !access(path_with(database->path, "-wal").text, F_OK);
}

/* Deletes the write-ahead log if its database is gone, because SQLite would replay it into the new file. */
void files_begin_afresh(struct database *database)
{
    struct path path = path_with(database->path, "");
    if (access(path.text, F_OK) || access(path_with(database->path, "-wal").text, F_OK)) {
        unlink(path_with(database->path, "-wal").text);
        unlink(path_with(database->path, "-shm").text);
    }
    if (!lock_is_in_place(database))
        lock_drop(database);
    mkdir(dirname(path.text), 0750); /* if this fails, the next write reports the missing folder */
}
