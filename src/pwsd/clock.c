/* This file reads the daemon's two clocks: the host time and the displayed time. */
#include "clock.h"

#include "io/os/clock.h"

#define SPEED_INTERVAL_MS 5000
/* The eNB's clock speed is not measured over less time than this, as jitter would distort the result. */
#define SHORTEST_SPEED_SPAN_MS 2000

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
    return clock->ticked ? clock->enb_time : clock_host(clock) - clock->host_offset;
}

void clock_set_ticked(struct clock *clock, bool ticked)
{
    clock->enb_time = clock_shown(clock);
    clock->host_offset = clock_host(clock) - clock->enb_time;
    clock->ticked = ticked;
    clock->older = clock->newer = (struct clock_reading){clock_host(clock), clock->enb_time};
}

void clock_tick(struct clock *clock, msec step)
{
    struct clock_reading now = {clock_host(clock), clock->enb_time += step};
    if (now.host - clock->newer.host >= SPEED_INTERVAL_MS) {
        clock->older = clock->newer;
        clock->newer = now;
    }
}

unsigned clock_air_speed_percent(const struct clock *clock)
{
    msec span = clock_host(clock) - clock->older.host;
    if (clock->manual || !clock->ticked || span < SHORTEST_SPEED_SPAN_MS)
        return 100;
    return (unsigned)(((clock->enb_time - clock->older.air) * 100 + span / 2) / span);
}

double clock_seconds_until(const struct clock *clock, msec host_time)
{
    return (double)(clock->started_us + host_time * 1000 - monotonic_us()) / 1e6;
}
