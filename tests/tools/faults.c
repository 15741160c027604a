/*
 * A library for LD_PRELOAD that makes the host misbehave for one process. A test sets the faults in the file
 * that PWSD_FAULTS names, while the process runs. Only files with "state.db" in their name are affected.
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
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum disk { SOUND, FULL, READ_ONLY, HUNG, UNREADABLE };

struct faults {
    int32_t disk, wall_step_s, log_stalled;
    int32_t fatal_write; /* counted from when it is set, with syncs. 0 for none */
    int32_t boots;       /* each gives the host another boot id, and another time since boot */
};

static const struct faults none;
static const volatile struct faults *faults = &none;

__attribute__((constructor)) static void map_faults(void)
{
    const char *path = getenv("PWSD_FAULTS");
    int fd = path ? (int)syscall(SYS_openat, AT_FDCWD, path, O_RDONLY) : -1;
    faults = mmap(NULL, sizeof *faults, PROT_READ, MAP_SHARED, fd, 0);
    if (faults == MAP_FAILED)
        abort();
    close(fd);
}

static bool is_state(int fd)
{
    char link[32];
    char path[256] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return readlink(link, path, sizeof path - 1) > 0 && strstr(path, "state.db");
}

static bool refuses(int fd)
{
    static int32_t writes;
    if (faults->fatal_write && is_state(fd) && ++writes == faults->fatal_write)
        kill(getpid(), SIGKILL);
    while (fd == STDERR_FILENO && faults->log_stalled)
        usleep(2000);
    if (faults->disk == SOUND || faults->disk == UNREADABLE || !is_state(fd))
        return false;
    while (faults->disk == HUNG)
        usleep(2000);
    errno = faults->disk == FULL ? ENOSPC : EROFS;
    return faults->disk != SOUND;
}

/* Each is defined under a name of its own, so that the C library's declarations do not matter. */
#define REPLACE(result, name, ...)                                                                           \
    result faulty_##name(__VA_ARGS__) __asm__(#name);                                                        \
    result faulty_##name(__VA_ARGS__)

REPLACE(ssize_t, write, int fd, const void *data, size_t size)
{
    return refuses(fd) ? -1 : syscall(SYS_write, fd, data, size);
}

REPLACE(ssize_t, pwrite64, int fd, const void *data, size_t size, int64_t offset)
{
    return refuses(fd) ? -1 : syscall(SYS_pwrite64, fd, data, size, offset);
}

REPLACE(int, fsync, int fd)
{
    return refuses(fd) ? -1 : (int)syscall(SYS_fsync, fd);
}

REPLACE(int, fdatasync, int fd)
{
    return faulty_fsync(fd);
}

REPLACE(int, ftruncate64, int fd, int64_t size)
{
    return faults->disk != FULL && refuses(fd) ? -1 : (int)syscall(SYS_ftruncate, fd, size);
}

REPLACE(int, open64, const char *path, int flags, unsigned mode)
{
    if (faults->boots && !strcmp(path, "/proc/sys/kernel/random/boot_id")) {
        int fd = memfd_create("boot_id", 0);
        dprintf(fd, "%08d-0000-4000-8000-000000000000\n", faults->boots);
        lseek(fd, 0, SEEK_SET);
        return fd;
    }
    if (faults->disk == UNREADABLE && strstr(path, "state.db") && !strstr(path, ".lock")) {
        errno = EACCES;
        return -1;
    }
    bool writes = (flags & O_ACCMODE) != O_RDONLY && strstr(path, "state.db");
    if (writes &&
        (faults->disk == READ_ONLY || (faults->disk == FULL && flags & O_CREAT && access(path, F_OK)))) {
        errno = faults->disk == FULL ? ENOSPC : EROFS;
        return -1;
    }
    return (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

REPLACE(int, clock_gettime, clockid_t clock, struct timespec *time)
{
    int result = (int)syscall(SYS_clock_gettime, clock, time);
    time->tv_sec += clock == CLOCK_REALTIME ? faults->wall_step_s : 0;
    time->tv_sec += clock == CLOCK_BOOTTIME ? 100000 * faults->boots : 0;
    return result;
}

REPLACE(int, gettimeofday, struct timeval *time, void *zone)
{
    int result = (int)syscall(SYS_gettimeofday, time, zone);
    time->tv_sec += faults->wall_step_s;
    return result;
}
