/*
 * The daemon's clocks, in milliseconds from the start. The host's is monotonic, or moved by hand. The one
 * that is shown as `time_ms` follows it, or the ticks of the eNB that is the clock, and never steps between
 * the two. Nothing is scheduled by that one: each cell runs with its own eNB.
 */
#pragma once

#include "base/util.h"

struct clock {
    bool manual;
    int64_t started_us;
    msec manual_now;
    bool ticked; /* an eNB is the clock */
    msec air;    /* the time shown, while one is */
    msec lead;   /* of the host's time over the time shown, while none is */
};

void clock_init(struct clock *clock, bool manual);

msec clock_host(const struct clock *clock);
msec clock_shown(const struct clock *clock);

/* Hands the time shown to an eNB, which then adds to `air`; or takes it back. */
void clock_set_ticked(struct clock *clock, bool ticked);

double clock_seconds_until(const struct clock *clock, msec host_time);
