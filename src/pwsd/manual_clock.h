/* These functions move the manual clock when `pwsctl advance` asks for it. */
#pragma once

#include "radio/radio.h"

/* Creates the module that moves `clock` for `pwsctl advance`. Returns NULL if memory runs out. */
struct manual_clock *manual_clock_create(struct ev_loop *loop, struct clock *clock, const struct table *table,
                                         const struct radio *radio);
void manual_clock_destroy(struct manual_clock *manual);

/* Asks the clock to run for `by` ms more, and returns the host time at which it will stop. */
msec manual_clock_extend(struct manual_clock *manual, msec by);

enum manual_step {
    CLOCK_STOPPED, /* no `pwsctl advance` is in progress, or the loop must serve its sockets first */
    CLOCK_MOVED,   /* the clock has made one step */
    CLOCK_ARRIVED, /* the advance is complete */
};

/* Moves the clock to `deadline`, or to the time that `pwsctl advance` asked for if that is earlier. */
enum manual_step manual_clock_step(struct manual_clock *manual, msec deadline);
