/* Reading the scheduler's clock. */
#include "clock.h"

#include "io/os/clock.h"

void clock_init(struct clock *clock, bool manual)
{
    *clock = (struct clock){.manual = manual, .started_us = monotonic_us()};
}

msec clock_now(const struct clock *clock)
{
    return clock->manual ? clock->manual_now : (monotonic_us() - clock->started_us) / 1000;
}

double clock_seconds_until(const struct clock *clock, msec time)
{
    return (double)(clock->started_us + time * 1000 - monotonic_us()) / 1e6;
}
