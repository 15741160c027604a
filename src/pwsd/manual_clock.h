/*
 * With --manual-clock, pwsd runs on a simulated time (the manual clock) in place of the monotonic clock.
 * These functions move that time when `pwsctl advance` asks for it.
 */
#pragma once

#include "radio/radio.h"

/* Creates the module that moves `clock` for `pwsctl advance`. Returns NULL if memory runs out. */
struct manual_clock *manual_clock_create(struct ev_loop *loop, struct clock *clock, const struct table *table,
                                         const struct radio *radio);
void manual_clock_destroy(struct manual_clock *manual);

/*
 * Asks the simulated clock of --manual-clock to advance by a further `by` ms, and returns the time at which
 * it will then stop. manual_clock_step does the moving.
 */
msec manual_clock_extend(struct manual_clock *manual, msec by);

enum manual_step {
    CLOCK_STOPPED, /* no `pwsctl advance` is in progress, or the loop must serve its sockets first */
    CLOCK_MOVED,   /* the clock has made one step */
    CLOCK_ARRIVED, /* the advance is complete */
};

/* Moves the clock to `deadline`, or to the time that `pwsctl advance` asked for if that is earlier. */
enum manual_step manual_clock_step(struct manual_clock *manual, msec deadline);
