/*
 * The daemon has two clocks, both in milliseconds from its start.
 *
 * The host time is the monotonic clock, or with --manual-clock a time that only `pwsctl advance` moves.
 *
 * The displayed time is the `time_ms` that monitors and pwsctl see. It follows the ticks of one eNB if any
 * eNB sends them, and otherwise the host time. It stays continuous when its source changes. Nothing is
 * scheduled by the displayed time: each cell follows its own eNB.
 */
#pragma once

#include "base/util.h"

struct clock {
    bool manual;
    int64_t started_us; /* the monotonic clock at the daemon's start */
    msec manual_now;    /* the host time, if `manual` is set */
    bool ticked;        /* the displayed time follows an eNB's ticks */
    msec air;           /* the displayed time, while `ticked` is set */
    msec lead;          /* the host time minus the displayed time, while `ticked` is not set */
};

void clock_init(struct clock *clock, bool manual);

/* Returns the host time. */
msec clock_host(const struct clock *clock);

/* Returns the displayed time. */
msec clock_shown(const struct clock *clock);

/* Makes the displayed time follow an eNB, whose ticks the caller must then add to it, or the host again. */
void clock_set_ticked(struct clock *clock, bool ticked);

/* Returns the real seconds from now until a host time, for setting a timer. Not for the manual clock. */
double clock_seconds_until(const struct clock *clock, msec host_time);
