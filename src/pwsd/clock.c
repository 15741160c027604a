/* This file reads the daemon's two clocks: the host time and the displayed time. */
#include "clock.h"

#include "io/os/clock.h"

void clock_init(struct clock *clock, bool manual)
{
    *clock = (struct clock){.manual = manual, .started_us = monotonic_us()};
}

msec clock_host(const struct clock *clock)
{
    return clock->manual ? clock->manual_now : (monotonic_us() - clock->started_us) / 1000;
}

msec clock_shown(const struct clock *clock)
{
    return clock->ticked ? clock->air : clock_host(clock) - clock->lead;
}

void clock_set_ticked(struct clock *clock, bool ticked)
{
    clock->air = clock_shown(clock);
    clock->lead = clock_host(clock) - clock->air;
    clock->ticked = ticked;
}

double clock_seconds_until(const struct clock *clock, msec host_time)
{
    return (double)(clock->started_us + host_time * 1000 - monotonic_us()) / 1e6;
}
