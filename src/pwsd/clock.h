/*
 * The daemon has two clocks, both in milliseconds from its start.
 *
 * The host time is the monotonic clock, or with --manual-clock a time that only `pwsctl advance` moves.
 *
 * The displayed time is the `time_ms` that monitors and pwsctl see. It follows the ticks (time reports) of
 * one eNB if any eNB sends them, and otherwise the host time. It stays continuous when its source changes.
 * Nothing is scheduled by the displayed time: each cell follows its own eNB.
 */
#pragma once

#include "base/util.h"

/* The host time, and the time that follows the eNB's clock (`air`), at one moment. */
struct clock_reading {
    msec host, air;
};

/* The host time, which pwsd runs by, and the displayed time, which pwsctl shows. Both start at 0. */
struct clock {
    bool manual;        /* --manual-clock: only `pwsctl advance` moves the host time */
    int64_t started_us; /* the monotonic clock at the daemon's start */
    msec manual_now;    /* the host time, if `manual` is set */
    bool ticked;        /* the displayed time follows an eNB's reports of its own clock */
    msec enb_time;      /* the displayed time, while `ticked` is set */
    msec host_offset;   /* the host time minus the displayed time, while `ticked` is not set */
    /*
     * The speed of the eNB's clock is measured from `older` until now. Every 5 s, `newer` replaces `older`.
     */
    struct clock_reading older, newer;
};

void clock_init(struct clock *clock, bool manual);

/*
 * Returns the host time: milliseconds since pwsd started, on the monotonic clock. With --manual-clock, it
 * returns a simulated time that only `pwsctl advance` moves.
 */
msec clock_host(const struct clock *clock);

/* Returns the time that pwsctl and monitors show. It follows an eNB's clock if one is reported. */
msec clock_shown(const struct clock *clock);

/*
 * With `ticked`, makes the displayed time follow an eNB's time reports, which the caller must pass to
 * clock_tick. Otherwise makes it follow the host time again.
 */
void clock_set_ticked(struct clock *clock, bool ticked);

/* Advances the displayed time by `step`, the time that the eNB's clock has moved since its last report. */
void clock_tick(struct clock *clock, msec step);

/*
 * Returns the speed of the eNB's clock over the last 5 to 10 s, in percent of real time. Returns 100 if there
 * is no measurement: with --manual-clock, if no eNB reports its time, or in the first 2 s of an eNB's
 * reports.
 */
unsigned clock_air_speed_percent(const struct clock *clock);

/*
 * Returns the real seconds from now until clock_host reaches `host_time`, for setting a timer. The result is
 * meaningless with --manual-clock, where the host time does not follow real time.
 */
double clock_seconds_until(const struct clock *clock, msec host_time);
