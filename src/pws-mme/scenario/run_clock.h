/*
 * This header declares the clock of a scenario run. By default it is real time. The flag --advance gives a
 * shell command that moves the eNB's simulated time by a number of seconds. The clock is then the sum of the
 * seconds that have been passed to that command.
 */
#pragma once

#include "command.h"

/*
 * The real time that we allow for the result of an event to reach pws-mme, such as the line that the
 * --handset command prints after a broadcast.
 */
#define RUN_CLOCK_LATENCY_MS 250

/*
 * The time in which scenarios wait: real time, or simulated time that the shell command of --advance moves.
 * The caller sets the members from `loop` to `give_up`, and zeroes the others.
 */
struct run_clock {
    struct ev_loop *loop;
    const char *advance;      /* the command of --advance, or NULL */
    struct condition give_up; /* when this condition holds, every wait ends early */

    msec advanced_ms;      /* the sum of the times given to the command */
    msec last_advanced_at; /* when the command last returned, on the monotonic clock */
};

/* Returns the time in milliseconds. Only the difference between two results has a meaning. */
msec run_clock_now(const struct run_clock *clock);

/* Lets this much time pass. Returns false and sets `why` if the command of --advance fails. */
bool run_clock_wait(struct run_clock *clock, msec duration_ms, struct error *why);

/*
 * Lets time pass until `done` holds or the clock reaches `deadline`. With --advance, time passes in steps of
 * 0.1 s, or of a tenth of the time waited so far if that is longer. Fails as run_clock_wait does.
 */
bool run_clock_wait_until(struct run_clock *clock, msec deadline, struct condition done, struct error *why);

/* Runs the event loop for at most this much real time, until `done` holds. `done.holds` may be NULL. */
void run_clock_pause(const struct run_clock *clock, msec real_ms, struct condition done);
