/*
 * The manual clock. It steps from deadline to deadline, and between steps gives radio clients real
 * time to read and to confirm, so that a long advance looks to them like the same time passing.
 */
#include "parts.h"

#include "io/os/clock.h"
#include "io/os/loop.h"

#include <stdlib.h>

#define STEPS_PER_TURN 1000
#define READER_BACKLOG (256 * KIB)
#define PATIENCE_MS 1000
#define SHORT_PATIENCE_MS 20 /* once a client has let a wait run out, as a script busy with pwsctl does */

struct advancer {
    struct daemon *daemon;
    msec target;
    bool running;
    bool given_up; /* on waiting, for the rest of this advance */
    bool waiting;
    msec patience;
    msec waiting_since;
    uint64_t progress;
    ev_timer wake;
};

static void on_wake(struct ev_loop *loop, ev_timer *wake, int events)
{
    /* The end of the turn carries on. */
}

struct advancer *advancer_create(struct daemon *daemon)
{
    struct advancer *advancer = malloc(sizeof *advancer);
    if (!advancer)
        return NULL;
    *advancer = (struct advancer){.daemon = daemon, .patience = PATIENCE_MS};
    ev_init(&advancer->wake, on_wake);
    return advancer;
}

void advancer_destroy(struct advancer *advancer)
{
    if (advancer)
        ev_timer_stop(advancer->daemon->loop, &advancer->wake);
    free(advancer);
}

msec advancer_extend(struct advancer *advancer, msec by)
{
    advancer->running = true;
    advancer->given_up = false;
    return advancer->target += by;
}

static bool must_wait(struct advancer *advancer)
{
    struct daemon *daemon = advancer->daemon;
    struct radio_stats radio = radio_stats(daemon->radio);
    if (advancer->given_up || (radio.backlog < READER_BACKLOG && !table_awaits_confirmation(daemon->table))) {
        if (advancer->waiting)
            advancer->patience = PATIENCE_MS;
        advancer->waiting = false;
        return false;
    }
    if (!advancer->waiting || radio.progress != advancer->progress)
        advancer->waiting_since = monotonic_ms();
    advancer->progress = radio.progress;
    advancer->given_up = monotonic_ms() - advancer->waiting_since >= advancer->patience;
    if (advancer->given_up)
        advancer->patience = SHORT_PATIENCE_MS;
    advancer->waiting = !advancer->given_up;
    return advancer->waiting;
}

void advancer_run(struct advancer *advancer)
{
    struct daemon *daemon = advancer->daemon;
    for (unsigned step = 0; advancer->running; step++) {
        bool waiting = must_wait(advancer);
        if (waiting || step == STEPS_PER_TURN) {
            loop_after(daemon->loop, &advancer->wake, waiting ? SHORT_PATIENCE_MS / 1000.0 : 0);
            return;
        }
        advancer->running = daemon->manual_now < advancer->target;
        daemon->manual_now = LESSER(table_deadline(daemon->table), advancer->target);
        daemon_settle(daemon);
        if (!advancer->running)
            control_complete(daemon->control, WAIT_FOR_ADVANCE, (uint64_t)advancer->target, NULL);
    }
}
