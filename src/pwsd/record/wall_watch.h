/*
 * This file watches the wall clock for steps, on behalf of the record. A step has two effects:
 *
 * - Pruning by age waits until the clock has run for an hour without another step.
 * - The file is synced, both at once and with the next event. Whatever a power cut can discard afterwards
 *   then has a time that follows on from the last event that is kept, so the next start's gap includes it.
 *
 * Every `now` is a time on the host's clock (clock_host).
 */
#pragma once

#include "base/util.h"

/*
 * Whether the record's next transactions (jobs) must be synced to disk, because the wall clock has stepped.
 */
enum step_sync {
    SYNC_NOT_NEEDED,
    SYNC_UNTIL_EVENT, /* every job syncs, because no event has been queued since the step */
    SYNC_ONCE,        /* the first event since the step is queued, so the next job is the last to sync */
};

/* Detects steps of the wall clock for the record. A job is one transaction on the record's file. */
struct wall_watch {
    msec offset;       /* the wall clock less the time since boot, which changes only when the clock steps */
    msec steady_since; /* host time of pwsd's start, or of the last step */
    msec job_due_at; /* host time at which a job is needed to sync or to prune, even with nothing to write */
    enum step_sync sync;
};

/* Says whether one transaction on the record may delete events for their age, and whether it must sync. */
struct wall_verdict {
    msec trusted_time; /* the wall time, if it may be used for pruning; otherwise 0 */
    bool must_sync;
};

struct wall_watch wall_watch_begin(msec now);

/* Returns the wall time, and notes a step if there has been one since the last call. */
msec wall_watch_read(struct wall_watch *watch, msec now);

/* Notes that an event has been queued for the record. After a clock step, syncing ends with that event. */
void wall_watch_note_event(struct wall_watch *watch);

/*
 * Notes that all queued events are about to be written. Returns whether that write may prune and must sync.
 */
struct wall_verdict wall_watch_start_job(struct wall_watch *watch, msec now);
