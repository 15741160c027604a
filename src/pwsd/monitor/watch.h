/* Events for `pwsctl watch`, which wait here until the control socket takes them. */
#pragma once

#include "io/jsonl/json.h"
#include "pwsd/clock.h"

struct watch {
    const struct clock *clock;
    size_t watchers; /* with none, nobody need make events */
    struct buffer lines;
};

/* Adds the type and the time, and takes the reference. */
void watch_publish(struct watch *watch, json_t *event);
