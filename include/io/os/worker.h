/* A thread that does one blocking job at a time, so that the loop never waits for a disk or a name server. */
#pragma once

#include "base/util.h"

#include <ev.h>
#include <pthread.h>
#include <semaphore.h>

struct worker;

/* `work` runs on the thread and `done` afterwards on the loop. NULL if the thread cannot be made. */
struct worker *worker_create(struct ev_loop *loop, void (*work)(void *context), void (*done)(void *context),
                             void *context);

/* Waits for a job in progress, without calling `done`. */
void worker_destroy(struct worker *worker);

/* For a job that hangs, at shutdown: `done` is never called, and the worker and its loop must stay as they
 * are. */
void worker_abandon(struct worker *worker);

/* Until `done` is called, the job's data belongs to the thread. */
void worker_start(struct worker *worker);
bool worker_is_busy(const struct worker *worker);

/* Blocks until the worker is idle, calling `done` as usual. False if that takes too long. For shutdown. */
bool worker_finish(struct worker *worker, double seconds);

/* A thread that takes no signals, since those are for the loop. */
bool thread_start(pthread_t *thread, void *(*body)(void *argument), void *argument);
bool semaphore_await(sem_t *semaphore, double seconds);
