/*
 * A watcher is a control socket client that has sent `watch`. Its events wait here until the end of the event
 * loop's turn.
 */
#pragma once

#include "io/jsonl/json.h"
#include "pwsd/clock.h"

struct watch {
    const struct clock *clock;
    size_t watchers;     /* clients of `pwsctl watch`; while it is 0, callers skip building events */
    struct buffer lines; /* events as JSON lines, which control_flush sends to every watcher */
};

/* Adds `type`, `time` and `time_ms` to the event, queues it for `pwsctl watch`, and releases `event`. */
void watch_publish(struct watch *watch, json_t *event);
