/*
 * A worker is a thread that runs one blocking job at a time, so that the loop never waits for a disk or DNS.
 */
#pragma once

#include "base/util.h"

#include <ev.h>
#include <pthread.h>
#include <semaphore.h>

struct worker;

/*
 * Starts a worker thread, or returns NULL on failure. For each worker_start, `work` runs on that thread, and
 * then `done` runs on the event loop's thread.
 */
struct worker *worker_create(struct ev_loop *loop, void (*work)(void *context), void (*done)(void *context),
                             void *context);

/* Frees the worker. It first waits for a job that is in progress, and does not call `done` for that job. */
void worker_destroy(struct worker *worker);

/*
 * Gives up on a call of `work` that hangs at shutdown, so that `done` is never called. The thread still runs,
 * so the caller must not free the worker, its loop or the job's data.
 */
void worker_abandon(struct worker *worker);

/*
 * Makes an idle worker's thread call `work` once. The caller must not touch the data that `work` uses until
 * `done` is called.
 */
void worker_start(struct worker *worker);
bool worker_is_busy(const struct worker *worker);

/* Blocks until the worker is idle, and calls `done` as usual. Returns false if a job takes over `seconds`. */
bool worker_finish(struct worker *worker, double seconds);

/* Starts a thread with all signals blocked, because the loop handles them. Returns false on failure. */
bool thread_start(pthread_t *thread, void *(*body)(void *argument), void *argument);

/* Waits for the semaphore, and returns false if it is not posted within `seconds`. */
bool semaphore_await(sem_t *semaphore, double seconds);
