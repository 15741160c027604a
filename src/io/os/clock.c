/* This file reads the host's clocks. */
#include "io/os/clock.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    if (clock_gettime(clock, &now))
        abort(); /* This cannot happen: every Linux kernel has the three clocks that we read. */
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

int64_t monotonic_us(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

msec monotonic_ms(void)
{
    return monotonic_us() / 1000;
}

int64_t wall_us(void)
{
    return read_clock(CLOCK_REALTIME);
}

msec wall_ms(void)
{
    return wall_us() / 1000;
}

msec boot_ms(void)
{
    return read_clock(CLOCK_BOOTTIME) / 1000;
}

struct label boot_id(void)
{
    struct label id = {""};
    int fd = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    if (fd >= 0 && read(fd, id.text, sizeof id.text - 1) > 0)
        id.text[strcspn(id.text, "\n")] = '\0';
    if (fd >= 0)
        close(fd);
    return id;
}

struct label wall_label(msec wall)
{
    struct label label = {""};
    struct tm fields;
    time_t seconds = (time_t)(wall / 1000);
    size_t used = gmtime_r(&seconds, &fields) ? strftime(label.text, sizeof label.text, "%FT%T", &fields) : 0;
    snprintf(label.text + used, sizeof label.text - used, ".%03dZ", (int)(wall % 1000));
    return label;
}
