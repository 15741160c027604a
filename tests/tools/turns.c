/*
 * This LD_PRELOAD library measures the longest turn of a libev loop, which is the CPU time between two waits.
 * It keeps that time, in nanoseconds, in the file that PWSD_TURNS names. A benchmark may reset the file to 0.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <time.h>

static int64_t cpu_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

int timed_wait(int fd, struct epoll_event *events, int room, int timeout) __asm__("epoll_wait");

int timed_wait(int fd, struct epoll_event *events, int room, int timeout)
{
    static volatile int64_t *longest;
    static int64_t woke;
    const char *path = longest ? NULL : getenv("PWSD_TURNS");
    if (path)
        longest = mmap(NULL, sizeof *longest, PROT_READ | PROT_WRITE, MAP_SHARED, open(path, O_RDWR), 0);
    if (!longest || longest == MAP_FAILED)
        abort();
    int64_t turn = woke ? cpu_ns() - woke : 0;
    if (turn > *longest)
        *longest = turn;
    int ready = epoll_pwait(fd, events, room, timeout, NULL);
    woke = cpu_ns();
    return ready;
}
