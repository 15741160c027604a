/*
 * This file runs disk writes (jobs) on a thread, one at a time. The store (saved warnings) and the record
 * (log of events) each own one such thread. The owner is told when a job has stalled, and when a job that
 * failed should be tried again.
 */
#pragma once

#include "io/os/worker.h"

#define DISK_STALLED_AFTER_S 2.0
#define DISK_STALL_REASON "a write has taken over 2 s"

/*
 * The states of the thread that runs disk writes (jobs). Each line gives a transition and its cause:
 *
 * DISK_IDLE, DISK_RETRY_DUE  -> DISK_WORKING    disk_start
 * DISK_WORKING               -> DISK_STALLED    the job has run for DISK_STALLED_AFTER_S
 * DISK_WORKING, DISK_STALLED -> DISK_IDLE       the job has ended
 * DISK_IDLE                  -> DISK_RETRY_DUE  at once after a first failure, and 2 s after each further one
 */
enum disk_state { DISK_IDLE, DISK_RETRY_DUE, DISK_WORKING, DISK_STALLED };

struct disk_hooks {
    bool (*work)(void *context);                 /* does the job on the thread; false if the job failed */
    void (*done)(void *context, bool succeeded); /* is called on the loop when the job has ended */
    void (*stalled)(void *context);              /* is called on the loop on entering DISK_STALLED */
    void *context;
};

/* A thread that runs one disk write (job) at a time. Its owner may read only `state` and `failures`. */
struct disk {
    enum disk_state state;
    unsigned failures; /* jobs that have failed since the last one that succeeded */
    struct ev_loop *loop;
    struct disk_hooks hooks;
    struct worker *worker;
    bool succeeded; /* the job's result, which the thread writes */
    ev_timer timer; /* expires when a running job has stalled, or when a failed job should be tried again */
};

/* Starts the thread. Returns false if that fails; disk_close may be called even then. */
bool disk_open(struct disk *disk, struct ev_loop *loop, struct disk_hooks hooks);

/*
 * Ends the thread. Returns false if a job is still running. In that case `done` is never called, and the
 * owner must not free the disk or anything that the job uses.
 */
bool disk_close(struct disk *disk);

/*
 * Runs hooks.work on the thread. Call it only if disk_is_busy is false. Until hooks.done is called, only the
 * thread may touch the data that hooks.work uses.
 */
void disk_start(struct disk *disk);

/*
 * Blocks until any running hooks.work has ended, and calls hooks.done. Returns false if the work is still
 * running after `seconds`.
 */
bool disk_finish(struct disk *disk, double seconds);

static inline bool disk_is_busy(const struct disk *disk)
{
    return disk->state == DISK_WORKING || disk->state == DISK_STALLED;
}
