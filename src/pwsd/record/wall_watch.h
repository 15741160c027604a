/*
 * This file watches the wall clock for steps, on behalf of the record. A step has two effects:
 *
 * - No event is deleted for its age until the clock has run for an hour without another step.
 * - The file is synced at once, and again with the next event. A power cut can then lose only events whose
 *   times are later than that of the last event on disk. So the `gap` event that pwsd writes at its next
 *   start, which begins at that last event, covers all the lost ones.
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

/*
 * Notes that an event has been queued for the record. After a step of the wall clock, every transaction is
 * synced to disk, up to and including the one that writes the first such event.
 */
void wall_watch_note_event(struct wall_watch *watch);

/*
 * Notes that a transaction is about to write all queued events to the record. Returns whether that
 * transaction may delete events for their age, and whether it must be synced to disk.
 */
struct wall_verdict wall_watch_start_job(struct wall_watch *watch, msec now);
