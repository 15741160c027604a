/* A watcher is a control socket client that has sent `watch`. Its events wait here until the loop's turn
 * ends. */
#pragma once

#include "io/jsonl/json.h"
#include "pwsd/clock.h"

struct watch {
    const struct clock *clock;
    size_t watchers;     /* how many there are. While it is 0, callers skip building events */
    struct buffer lines; /* events as JSON lines, which control_flush sends to every watcher */
};

/* Adds `type`, `time` and `time_ms` to the event, and queues it. It takes over the caller's reference. */
void watch_publish(struct watch *watch, json_t *event);
