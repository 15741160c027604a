/* The scheduler's clock, in milliseconds from the start: the host's monotonic one, or one moved by hand. */
#pragma once

#include "base/util.h"

struct clock {
    bool manual;
    int64_t started_us;
    msec manual_now;
};

void clock_init(struct clock *clock, bool manual);
msec clock_now(const struct clock *clock);
double clock_seconds_until(const struct clock *clock, msec time);
