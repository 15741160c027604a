/* The state's files as the host sees them: locking, marking, setting aside, and noticing that they have gone.
 */
#include "database.h"

#include "io/os/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

struct path path_beside(const struct database *database, const char *suffix)
{
    struct path path;
    snprintf(path.text, sizeof path.text, "%s%s", database->path, suffix);
    return path;
}

static void lock_drop(struct database *database)
{
    if (database->lock >= 0)
        close(database->lock);
    database->lock = -1;
    database->mark = MARK_STOPPED;
}

/* A disk that takes no writes can still be locked, if the file is there. */
static int open_lock(const char *path, bool to_write, bool *writable)
{
    int fd = open(path, O_RDWR | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT)
        fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0640);
    *writable = fd >= 0;
    return fd >= 0 || to_write || errno == ENOENT ? fd : open(path, O_RDONLY | O_CLOEXEC);
}

enum outcome lock_take(struct database *database, bool to_write)
{
    if (database->lock >= 0 && database->lock_is_writable)
        return DATABASE_OK;
    struct path path = path_beside(database, ".lock");
    bool writable = false;
    int fd = open_lock(path.text, to_write, &writable);
    if (fd >= 0)
        lock_drop(database);
    if (fd >= 0 && !flock(fd, LOCK_EX | LOCK_NB)) {
        database->lock = fd;
        database->lock_is_writable = writable;
        return DATABASE_OK;
    }
    int cause = errno;
    if (fd >= 0)
        close(fd);
    if (cause == EWOULDBLOCK)
        fail(&database->error,
             "%s is in use by a running daemon; stop that one, or choose another state.path", database->path);
    else
        fail(&database->error, "%s: %s", path.text, strerror(cause));
    return cause == EWOULDBLOCK ? DATABASE_IN_USE : DATABASE_FAILED;
}

enum mark lock_read_mark(const struct database *database)
{
    struct stat status;
    if (database->lock < 0)
        return MARK_STOPPED;
    if (fstat(database->lock, &status))
        return MARK_RUNNING;
    return status.st_size == MARK_UNSAVED_KILL ? MARK_UNSAVED_KILL : status.st_size != 0;
}

void lock_set_mark(struct database *database, enum mark mark)
{
    if (database->mark == mark || ftruncate(database->lock, mark))
        return;
    database->mark = mark;
    fdatasync(database->lock); /* whether or not this works, the next start may find the new length */
}

/* The log goes first: left behind, it would be replayed into the new file. */
bool files_set_aside(struct database *database, const char *kind, const char *why)
{
    static const char *const suffixes[] = {"-wal", "-shm", "-journal", ""};
    char suffix[SUFFIX_ROOM];
    int64_t stamp = wall_us();
    for (size_t i = 0; i < ARRAY_LEN(suffixes); i++) {
        snprintf(suffix, sizeof suffix, ".%s-%" PRId64 "%s", kind, stamp, suffixes[i]);
        if (rename(path_beside(database, suffixes[i]).text, path_beside(database, suffix).text) &&
            errno != ENOENT)
            return fail(&database->error, "%s, and cannot be set aside: %s", why, strerror(errno));
    }
    fail(&database->set_aside, "%s: %s; it is kept as %s, and a new file is begun", database->path, why,
         path_beside(database, suffix).text);
    database->was_read = true;
    return true;
}

/* If this fails, every commit looks for the files instead. */
void files_watch(struct database *database)
{
    struct path path = path_beside(database, "");
    database->is_watched = inotify_add_watch(database->watcher, dirname(path.text),
                                             IN_DELETE | IN_MOVED_FROM | IN_MOVE_SELF) >= 0;
}

static bool lock_is_in_place(const struct database *database)
{
    struct stat named;
    struct stat held;
    return !stat(path_beside(database, ".lock").text, &named) && !fstat(database->lock, &held) &&
           named.st_ino == held.st_ino;
}

bool files_are_in_place(const struct database *database)
{
    int moved = 0;
    sqlite3_file_control(database->sqlite, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
    return !moved && lock_is_in_place(database) && !access(path_beside(database, "-wal").text, F_OK);
}

/* A log belongs to one file, so what is left of a set that has lost a member goes too. Failures show at the
 * next write. */
void files_begin_afresh(struct database *database)
{
    struct path path = path_beside(database, "");
    if (access(path.text, F_OK) || access(path_beside(database, "-wal").text, F_OK)) {
        unlink(path_beside(database, "-wal").text);
        unlink(path_beside(database, "-shm").text);
    }
    if (!lock_is_in_place(database))
        lock_drop(database);
    mkdir(dirname(path.text), 0750);
    database->booted = NEVER;
}
