/*
 * This header declares a hierarchical timer wheel with a resolution of 1 ms. The wheel reads no clock: its
 * user asks for the next deadline, and sleeps until then. Nothing here allocates, so nothing can fail.
 */
#pragma once

#include "base/util.h"

#include <sys/queue.h>

#define WHEEL_SLOT_BITS 6
#define WHEEL_SLOTS (1 << WHEEL_SLOT_BITS)
#define WHEEL_LEVELS 11 /* enough for any 64-bit time, so there is no overflow list */

/* A timer is embedded in the struct that it belongs to. A zeroed timer is not set. */
struct timer {
    TAILQ_ENTRY(timer) link;
    msec expiry;
};

TAILQ_HEAD(timer_list, timer);

struct wheel {
    msec now;                        /* how far wheel_take has moved the wheel */
    uint64_t occupied[WHEEL_LEVELS]; /* a bit for each slot that holds a timer */
    struct timer_list slots[WHEEL_LEVELS][WHEEL_SLOTS];
};

/* Whether the timer is set. */
static inline bool wheel_holds(const struct timer *timer)
{
    return timer->link.tqe_prev;
}

void wheel_init(struct wheel *wheel, msec now);

/* Sets the timer, or moves it if it is already set. An expiry in the past means now, and NEVER cancels. */
void wheel_set(struct wheel *wheel, struct timer *timer, msec expiry);

/* Does nothing if the timer is not set. */
void wheel_cancel(struct wheel *wheel, struct timer *timer);

/*
 * Removes and returns the earliest timer that has expired by `now`, or NULL if there is none. Timers with the
 * same expiry come out in the order in which they were set.
 */
struct timer *wheel_take(struct wheel *wheel, msec now);

/*
 * Returns when to call wheel_take again, which is no later than the earliest expiry. Returns NEVER if no
 * timer is set.
 */
msec wheel_deadline(const struct wheel *wheel);
