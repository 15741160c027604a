/* This file runs disk jobs on a thread, and times their stalls and retries. */
#include "disk.h"

#include "io/os/loop.h"

#define RETRY_AFTER_S 2.0

static void run_job(void *context)
{
    struct disk *disk = context;
    disk->succeeded = disk->hooks.work(disk->hooks.context);
}

/*
 * Handles the end of a disk job. After a first failure, the retry is due at once: the job may only have found
 * its file deleted or damaged, and the retry then creates a new file. Later retries wait RETRY_AFTER_S.
 */
static void on_job_ended(void *context)
{
    struct disk *disk = context;
    disk->state = DISK_IDLE;
    disk->failures = disk->succeeded ? 0 : disk->failures + 1;
    if (disk->succeeded)
        ev_timer_stop(disk->loop, &disk->timer);
    else
        loop_after(disk->loop, &disk->timer, disk->failures == 1 ? 0 : RETRY_AFTER_S);
    disk->hooks.done(disk->hooks.context, disk->succeeded);
}

/*
 * Makes the retry of a failed job due, or reports that the running job has stalled. It first checks whether
 * that job has finished, because the timer also expires if the whole process was suspended.
 */
static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct disk *disk = CONTAINER_OF(timer, struct disk, timer);
    if (disk->state == DISK_IDLE) {
        disk->state = DISK_RETRY_DUE;
    } else if (!disk_finish(disk, 0)) {
        disk->state = DISK_STALLED;
        disk->hooks.stalled(disk->hooks.context);
    }
}

bool disk_open(struct disk *disk, struct ev_loop *loop, struct disk_hooks hooks)
{
    *disk = (struct disk){.loop = loop, .hooks = hooks};
    ev_init(&disk->timer, on_timer);
    disk->worker = worker_create(loop, run_job, on_job_ended, disk);
    return disk->worker;
}

bool disk_close(struct disk *disk)
{
    ev_timer_stop(disk->loop, &disk->timer);
    if (disk_is_busy(disk))
        worker_abandon(disk->worker);
    else
        worker_destroy(disk->worker);
    return !disk_is_busy(disk);
}

void disk_start(struct disk *disk)
{
    disk->state = DISK_WORKING;
    loop_after(disk->loop, &disk->timer, DISK_STALLED_AFTER_S);
    worker_start(disk->worker);
}

bool disk_finish(struct disk *disk, double seconds)
{
    return worker_finish(disk->worker, seconds);
}
