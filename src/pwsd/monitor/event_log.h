/* The table's events, joined across cells, for the log and for watchers. */
#pragma once

#include "core/types.h"
#include "watch.h"

struct event_log *event_log_create(struct watch *watch); /* NULL without memory; free() ends it */
void event_log_observe(struct event_log *log, const struct event *event);
bool event_log_flush(struct event_log *log); /* tells a slice; false if more is left */

/* Past its room, it tells all that it holds at once. */
bool event_log_has_room(const struct event_log *log, size_t entries);
