/* Conveniences over libev. */
#pragma once

#include "base/util.h"

#include <ev.h>

/* The default loop, with SIGPIPE and SIGXFSZ ignored so that a failed write is an error like any other. */
struct ev_loop *loop_create(void);

/* Starts or restarts a one-shot timer, counting from this moment. */
void loop_after(struct ev_loop *loop, ev_timer *timer, double seconds);

void loop_watch(struct ev_loop *loop, ev_io *watcher, bool wanted);

/* Runs the loop until `done` holds or the time is up, and returns `done`. A NULL `done` just waits. */
bool loop_until(struct ev_loop *loop, double seconds, bool (*done)(void *context), void *context);

/* SIGINT and SIGTERM set `raised`. */
struct stop_signals {
    ev_signal interrupt, terminate;
    bool raised;
};

void loop_catch_stop(struct ev_loop *loop, struct stop_signals *signals);
