/*
 * The daemon's two clocks, in milliseconds from the start. The host's is monotonic, or moved by hand.
 * The scheduler's follows it, or an eNB's ticks while one is the clock. It never steps between the two.
 */
#pragma once

#include "base/util.h"

struct clock {
    bool manual;
    int64_t started_us;
    msec manual_now;
    bool ticked; /* an eNB is the clock */
    msec air;    /* the scheduler's time, while one is */
    msec lead;   /* of the host's time over the scheduler's, while none is */
};

void clock_init(struct clock *clock, bool manual);
msec clock_host(const struct clock *clock);
msec clock_now(const struct clock *clock);
msec clock_lead(const struct clock *clock);

/* Hands the scheduler's time to an eNB, which then adds to `air`; or takes it back. */
void clock_set_ticked(struct clock *clock, bool ticked);

/* The host time at which the scheduler's will be `time`. NEVER if that is up to an eNB. */
msec clock_host_at(const struct clock *clock, msec time);
double clock_seconds_until(const struct clock *clock, msec host_time);
