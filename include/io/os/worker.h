/* A thread that does one blocking job at a time, so that the loop never waits for a disk or a name server. */
#pragma once

#include "base/util.h"

#include <ev.h>

struct worker;

/* `work` runs on the thread and `done` afterwards on the loop. NULL if the thread cannot be made. */
struct worker *worker_create(struct ev_loop *loop, void (*work)(void *context), void (*done)(void *context),
                             void *context);

/* Waits for a job in progress, without calling `done`. */
void worker_destroy(struct worker *worker);

/* Until `done` is called, the job's data belongs to the thread. */
void worker_start(struct worker *worker);
bool worker_is_busy(const struct worker *worker);

/* Blocks until the worker is idle, calling `done` as usual. For start-up and shutdown. */
void worker_finish(struct worker *worker);
