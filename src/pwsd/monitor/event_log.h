/* The table's events, joined across cells, for the log and for watchers. */
#pragma once

#include "core/types.h"
#include "watch.h"

struct event_log *event_log_create(struct watch *watch); /* NULL without memory; free() ends it */
void event_log_observe(struct event_log *log, const struct event *event);
void event_log_flush(struct event_log *log);
