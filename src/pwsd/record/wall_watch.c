/* This file detects steps of the wall clock, by comparing that clock with the time since boot. */
#include "wall_watch.h"

#include "io/os/clock.h"

#include <stdlib.h>

#define HOUR_MS SECONDS(3600)
#define SMALLEST_STEP_MS 1500 /* a smaller change, such as a leap second, does not count as a step */

struct wall_watch wall_watch_begin(msec now)
{
    return (struct wall_watch){.offset = wall_ms() - boot_ms(), .steady_since = now, .job_due_at = NEVER};
}

msec wall_watch_read(struct wall_watch *watch, msec now)
{
    msec wall = wall_ms();
    msec offset = wall - boot_ms();
    if (llabs(offset - watch->offset) >= SMALLEST_STEP_MS)
        *watch = (struct wall_watch){offset, .steady_since = now, .job_due_at = now, SYNC_UNTIL_EVENT};
    return wall;
}

void wall_watch_note_event(struct wall_watch *watch)
{
    if (watch->sync == SYNC_UNTIL_EVENT)
        watch->sync = SYNC_ONCE;
}

struct wall_verdict wall_watch_start_job(struct wall_watch *watch, msec now)
{
    msec wall = wall_watch_read(watch, now);
    bool is_steady = now >= watch->steady_since + HOUR_MS;
    struct wall_verdict verdict = {is_steady ? wall : 0, watch->sync != SYNC_NOT_NEEDED};
    if (watch->sync == SYNC_ONCE)
        watch->sync = SYNC_NOT_NEEDED;
    watch->job_due_at = (is_steady ? now : watch->steady_since) + HOUR_MS;
    return verdict;
}
