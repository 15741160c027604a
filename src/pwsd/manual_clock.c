/*
 * This file moves the simulated clock of --manual-clock, in steps from one of the scheduler's deadlines to
 * the next. Between steps it waits in real time for the clients of the radio socket (eNBs and monitors) to
 * read and confirm SIB segments, so that they receive the same lines as with a real clock.
 */
#include "manual_clock.h"

#include "io/os/clock.h"
#include "io/os/loop.h"

#include <stdlib.h>

#define STEPS_PER_TURN 1000
#define READER_BACKLOG (256 * KIB) /* the clock waits while radio clients have this much unread */
#define LONG_WAIT_MS 1000          /* how long the clock waits for clients that make no progress */
/*
 * How long the simulated clock waits for the radio socket's clients after an earlier wait has timed out. The
 * wait is short because the client may be a script that acts as an eNB, and cannot read its socket while it
 * runs `pwsctl advance`.
 */
#define SHORT_WAIT_MS 20

/*
 * Moves the simulated time of --manual-clock for `pwsctl advance`, in steps from one deadline to the next.
 * Between steps it may wait for the clients of the radio socket to read and confirm SIB segments.
 */
struct manual_clock {
    struct ev_loop *loop;
    struct clock *clock;
    const struct table *table;
    const struct radio *radio;
    msec target;        /* the host time at which the clock stops */
    unsigned steps;     /* steps made since the event loop last got a chance to serve its sockets */
    bool running;       /* a `pwsctl advance` is in progress */
    bool given_up;      /* a wait has timed out, so this advance does not wait for clients again */
    bool waiting;       /* the clock is waiting for radio clients */
    msec longest_wait;  /* LONG_WAIT_MS or SHORT_WAIT_MS */
    msec waiting_since; /* when the clients last made progress, on the monotonic clock */
    uint64_t progress;  /* radio_stats().progress at that moment */
    ev_timer wake;
};

static void on_wake(struct ev_loop *loop, ev_timer *wake, int events)
{
    /* This timer only wakes the loop, which calls manual_clock_step at the end of every turn. */
}

struct manual_clock *manual_clock_create(struct ev_loop *loop, struct clock *clock, const struct table *table,
                                         const struct radio *radio)
{
    struct manual_clock *manual = malloc(sizeof *manual);
    if (!manual)
        return NULL;
    *manual = (struct manual_clock){loop, clock, table, radio, .longest_wait = LONG_WAIT_MS};
    ev_init(&manual->wake, on_wake);
    return manual;
}

void manual_clock_destroy(struct manual_clock *manual)
{
    if (manual)
        ev_timer_stop(manual->loop, &manual->wake);
    free(manual);
}

msec manual_clock_extend(struct manual_clock *manual, msec by)
{
    manual->running = true;
    manual->given_up = false;
    return manual->target += by;
}

static bool must_wait(struct manual_clock *manual)
{
    struct radio_stats radio = radio_stats(manual->radio);
    /* Do not wait for an eNB that has its own clock: its confirmations do not depend on the host time. */
    bool awaited = table_awaits_confirmation(manual->table) && !radio.has_clock;
    if (manual->given_up || (radio.backlog < READER_BACKLOG && !awaited)) {
        if (manual->waiting)
            manual->longest_wait = LONG_WAIT_MS;
        manual->waiting = false;
        return false;
    }
    if (!manual->waiting || radio.progress != manual->progress)
        manual->waiting_since = monotonic_ms();
    manual->progress = radio.progress;
    manual->given_up = monotonic_ms() - manual->waiting_since >= manual->longest_wait;
    if (manual->given_up)
        manual->longest_wait = SHORT_WAIT_MS;
    manual->waiting = !manual->given_up;
    return manual->waiting;
}

enum manual_step manual_clock_step(struct manual_clock *manual, msec deadline)
{
    if (!manual->running)
        return CLOCK_STOPPED;
    bool waiting = must_wait(manual);
    if (waiting || ++manual->steps > STEPS_PER_TURN) {
        manual->steps = 0;
        loop_after(manual->loop, &manual->wake, waiting ? SHORT_WAIT_MS / 1000.0 : 0);
        return CLOCK_STOPPED;
    }
    manual->running = manual->clock->manual_now < manual->target;
    manual->clock->manual_now = LESSER(GREATER(deadline, manual->clock->manual_now), manual->target);
    return manual->running ? CLOCK_MOVED : CLOCK_ARRIVED;
}
