/* This file lets time pass in a scenario run: in real time, or through the command of --advance. */
#include "run_clock.h"

#include "io/os/clock.h"
#include "io/os/loop.h"

#include <stdio.h>

#define SHORTEST_STEP_MS 100

/*
 * The least real time between two calls of the --advance command in run_clock_wait_until. The pause lets the
 * simulated phone handle what was broadcast before the clock moves again.
 */
#define STEP_REAL_MS 15

msec run_clock_now(const struct run_clock *clock)
{
    return clock->advance ? clock->advanced_ms : monotonic_ms();
}

struct pause {
    struct condition done, give_up;
};

static bool is_over(void *context)
{
    const struct pause *pause = context;
    return pause->give_up.holds(pause->give_up.context) ||
           (pause->done.holds && pause->done.holds(pause->done.context));
}

void run_clock_pause(const struct run_clock *clock, msec real_ms, struct condition done)
{
    if (real_ms > 0)
        loop_until(clock->loop, (double)real_ms / 1000, is_over, &(struct pause){done, clock->give_up});
}

bool run_clock_wait(struct run_clock *clock, msec duration_ms, struct error *why)
{
    char seconds[32];
    if (!clock->advance) {
        run_clock_pause(clock, duration_ms, (struct condition){0});
        return true;
    }
    snprintf(seconds, sizeof seconds, "%.3f", (double)duration_ms / 1000);
    clock->advanced_ms += duration_ms;
    bool advanced = command_run(clock->loop, clock->advance, seconds, OWN_GROUP, clock->give_up, why);
    clock->last_advanced_at = monotonic_ms();
    return advanced;
}

bool run_clock_wait_until(struct run_clock *clock, msec deadline, struct condition done, struct error *why)
{
    msec start = run_clock_now(clock);
    if (!clock->advance) {
        run_clock_pause(clock, deadline - start, done);
        return true;
    }
    while (clock->advanced_ms < deadline && !is_over(&(struct pause){done, clock->give_up})) {
        msec step_ms = GREATER(SHORTEST_STEP_MS, (clock->advanced_ms - start) / 10);
        msec step_ends_at = monotonic_ms() + STEP_REAL_MS;
        if (!run_clock_wait(clock, LESSER(step_ms, deadline - clock->advanced_ms), why))
            return false;
        run_clock_pause(clock, step_ends_at - monotonic_ms(), done);
    }
    run_clock_pause(clock, RUN_CLOCK_LATENCY_MS, done);
    return true;
}
