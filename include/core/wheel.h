/*
 * A hierarchical timer wheel with 1 ms ticks. It never ticks by itself: the caller asks for the
 * next deadline and sleeps until then. Timers are intrusive, so nothing here can fail.
 */
#pragma once

#include "base/util.h"

#include <sys/queue.h>

#define WHEEL_SLOT_BITS 6
#define WHEEL_SLOTS (1 << WHEEL_SLOT_BITS)
#define WHEEL_LEVELS 11 /* enough for any 64-bit time, so there is no overflow list */

struct timer {
    TAILQ_ENTRY(timer) link;
    msec expiry;
};

TAILQ_HEAD(timer_list, timer);

struct wheel {
    msec now;
    uint64_t occupied[WHEEL_LEVELS];
    struct timer_list slots[WHEEL_LEVELS][WHEEL_SLOTS];
};

static inline bool wheel_holds(const struct timer *timer)
{
    return timer->link.tqe_prev;
}

void wheel_init(struct wheel *wheel, msec now);

/* Moves the timer if it is already set. An expiry in the past means now, and NEVER cancels. */
void wheel_set(struct wheel *wheel, struct timer *timer, msec expiry);
void wheel_cancel(struct wheel *wheel, struct timer *timer);

/* Removes and returns the earliest timer that has expired by `now`, or NULL. Ties keep their order. */
struct timer *wheel_take(struct wheel *wheel, msec now);

/* When to call wheel_take again: no later than the earliest expiry, and NEVER if the wheel is empty. */
msec wheel_deadline(const struct wheel *wheel);
