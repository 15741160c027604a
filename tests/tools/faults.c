/*
 * This library, loaded with LD_PRELOAD, makes the host's disk, clocks and log misbehave for one process.
 * A test changes the faults while the process runs, by writing to the file that PWSD_FAULTS names
 * (see tests/system/faults.py). Disk faults affect only files that have "state.db" in their name.
 */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* The values of both enums are the positions in the lists DISKS and FILES of faults.py. */
enum disk { SOUND, FULL, READ_ONLY, HUNG, UNREADABLE };
enum files { ALL_FILES, STATE_FILES, RECORD_FILES };

/* The contents of the file that PWSD_FAULTS names. */
struct faults {
    int32_t disk;          /* an enum disk */
    int32_t wall_step_s;   /* added to the wall clock */
    int32_t log_stalled;   /* while this is not 0, a write to standard error blocks */
    int32_t fatal_write;   /* the process is killed at this write or sync, counted from when it is set */
    int32_t boots;         /* each value gives the host another boot id and another time since boot */
    int32_t files;         /* an enum files: which files the fault in `disk` applies to */
    int32_t logs_unsynced; /* if not 0, unsynced writes are logged, so that a power cut can undo them */
    int32_t suspended_s;   /* added to the time since boot, as when the host has been suspended */
};

static const struct faults none;
static const volatile struct faults *faults = &none;
static const char *faults_path;

__attribute__((constructor)) static void map_faults(void)
{
    faults_path = getenv("PWSD_FAULTS");
    int fd = faults_path ? (int)syscall(SYS_openat, AT_FDCWD, faults_path, O_RDONLY) : -1;
    faults = mmap(NULL, sizeof *faults, PROT_READ, MAP_SHARED, fd, 0);
    if (faults == MAP_FAILED)
        abort();
    close(fd);
}

struct path {
    char text[512];
};

static struct path path_of(int fd)
{
    char link[32];
    struct path path = {""};
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path.text, sizeof path.text - 1) > 0 ? path : (struct path){""};
}

/* Returns the present condition of the disk that holds this file. */
static enum disk disk_of(const char *path)
{
    enum files kind = strstr(path, ".record") ? RECORD_FILES : STATE_FILES;
    bool applies = strstr(path, "state.db") && (faults->files == ALL_FILES || faults->files == (int32_t)kind);
    return applies ? (enum disk)faults->disk : SOUND;
}

/*
 * Applies the faults to one write or sync: kills the process, blocks, or returns true with errno set.
 * A full disk refuses the call only if the call needs space.
 */
static bool refuses(int fd, bool needs_space)
{
    static int32_t writes;
    while (fd == STDERR_FILENO && faults->log_stalled)
        usleep(2000);
    if (!faults->fatal_write && faults->disk == SOUND)
        return false;
    struct path path = path_of(fd);
    if (faults->fatal_write && strstr(path.text, "state.db") && ++writes == faults->fatal_write)
        kill(getpid(), SIGKILL);
    enum disk disk;
    while ((disk = disk_of(path.text)) == HUNG)
        usleep(2000);
    errno = disk == FULL ? ENOSPC : EROFS;
    return disk == READ_ONLY || (disk == FULL && needs_space);
}

/*
 * A file's undo log holds the old contents of all that has been overwritten since the file's last sync.
 * faults.py simulates a power cut by applying the log backwards. Each entry is this header and then the
 * old octets. Creating, renaming and deleting a file count as durable at once.
 */
struct undo_header {
    int64_t file_size, offset, size;
};

/*
 * Returns the name of the log of a file's unsynced changes (its undo log), or an empty name if the file needs
 * none.
 */
static struct path undo_log_of(const char *path)
{
    struct path log = {""};
    const char *name = strstr(path, "state.db");
    if (name && !strstr(name, "-shm"))
        snprintf(log.text, sizeof log.text, "%s.undo.%s", faults_path, name);
    return log;
}

/*
 * Saves up to `size` octets of a file, from `offset` on, so that a simulated power cut can undo the coming
 * write.
 */
static void log_old_contents(int fd, int64_t offset, int64_t size)
{
    struct stat status;
    struct path log = faults->logs_unsynced ? undo_log_of(path_of(fd).text) : (struct path){""};
    if (!*log.text || fstat(fd, &status) || !status.st_nlink)
        return;
    int64_t rest = status.st_size > offset ? status.st_size - offset : 0;
    struct undo_header header = {status.st_size, offset, size < rest ? size : rest};
    size_t whole = sizeof header + (size_t)header.size;
    struct undo_header *entry = malloc(whole);
    int out = (int)syscall(SYS_openat, AT_FDCWD, log.text, O_WRONLY | O_CREAT | O_APPEND, 0600);
    if (!entry || out < 0 || pread(fd, entry + 1, (size_t)header.size, offset) != header.size)
        abort();
    *entry = header;
    if (syscall(SYS_write, out, entry, whole) != (long)whole)
        abort();
    close(out);
    free(entry);
}

static void drop_undo_log(const char *path)
{
    if (faults->logs_unsynced)
        syscall(SYS_unlinkat, AT_FDCWD, undo_log_of(path).text, 0);
}

/* Defines a C library function under another C name, to avoid a clash with the library's declaration. */
#define REPLACE(result, name, ...)                                                                           \
    result faulty_##name(__VA_ARGS__) __asm__(#name);                                                        \
    result faulty_##name(__VA_ARGS__)

REPLACE(ssize_t, write, int fd, const void *data, size_t size)
{
    return refuses(fd, true) ? -1 : syscall(SYS_write, fd, data, size);
}

REPLACE(ssize_t, pwrite64, int fd, const void *data, size_t size, int64_t offset)
{
    if (refuses(fd, true))
        return -1;
    log_old_contents(fd, offset, (int64_t)size);
    return syscall(SYS_pwrite64, fd, data, size, offset);
}

/* pwsd's state.db.lock has a length and no contents, so syncing it needs no space. */
REPLACE(int, fsync, int fd)
{
    struct path path = path_of(fd);
    if (refuses(fd, !strstr(path.text, ".lock")))
        return -1;
    drop_undo_log(path.text);
    return (int)syscall(SYS_fsync, fd);
}

REPLACE(int, fdatasync, int fd)
{
    return faulty_fsync(fd);
}

REPLACE(int, ftruncate64, int fd, int64_t size)
{
    if (refuses(fd, false))
        return -1;
    log_old_contents(fd, size, INT64_MAX);
    return (int)syscall(SYS_ftruncate, fd, size);
}

REPLACE(int, unlink, const char *path)
{
    drop_undo_log(path);
    return (int)syscall(SYS_unlinkat, AT_FDCWD, path, 0);
}

REPLACE(int, open64, const char *path, int flags, unsigned mode)
{
    if (faults->boots && !strcmp(path, "/proc/sys/kernel/random/boot_id")) {
        int fd = memfd_create("boot_id", 0);
        dprintf(fd, "%08d-0000-4000-8000-000000000000\n", faults->boots);
        lseek(fd, 0, SEEK_SET);
        return fd;
    }
    enum disk disk = disk_of(path);
    if (disk == UNREADABLE && !strstr(path, ".lock")) {
        errno = EACCES;
        return -1;
    }
    bool writes = (flags & O_ACCMODE) != O_RDONLY;
    if (writes && (disk == READ_ONLY || (disk == FULL && flags & O_CREAT && access(path, F_OK)))) {
        errno = disk == FULL ? ENOSPC : EROFS;
        return -1;
    }
    return (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

REPLACE(int, clock_gettime, clockid_t clock, struct timespec *time)
{
    int result = (int)syscall(SYS_clock_gettime, clock, time);
    time->tv_sec += clock == CLOCK_REALTIME ? faults->wall_step_s : 0;
    time->tv_sec += clock == CLOCK_BOOTTIME ? 100000 * faults->boots + faults->suspended_s : 0;
    return result;
}

REPLACE(int, gettimeofday, struct timeval *time, void *zone)
{
    int result = (int)syscall(SYS_gettimeofday, time, zone);
    time->tv_sec += faults->wall_step_s;
    return result;
}
