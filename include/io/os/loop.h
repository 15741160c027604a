/* These functions wrap the uses of libev that all our programs share. */
#pragma once

#include "base/util.h"

#include <ev.h>

/*
 * Returns libev's default loop, or NULL. It also ignores SIGPIPE and SIGXFSZ, so a failed write just fails.
 */
struct ev_loop *loop_create(void);

/* Starts or restarts a one-shot timer, counting from this moment. */
void loop_after(struct ev_loop *loop, ev_timer *timer, double seconds);

/* Starts the watcher if `wanted` is true, and otherwise stops it. */
void loop_watch(struct ev_loop *loop, ev_io *watcher, bool wanted);

/*
 * Runs the event loop until `done` returns true, for at most `seconds`. Returns false if the time ran out.
 * With a NULL `done`, it runs for the whole time.
 */
bool loop_until(struct ev_loop *loop, double seconds, bool (*done)(void *context), void *context);

struct stop_signals {
    ev_signal interrupt, terminate;
    bool raised;
};

/* Makes SIGINT and SIGTERM set signals->raised and break out of the loop. */
void loop_catch_stop(struct ev_loop *loop, struct stop_signals *signals);
