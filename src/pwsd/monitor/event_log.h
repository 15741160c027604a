/* The event log reports the warning table's events, such as broadcasts and endings, to the log and to
 * watchers. */
#pragma once

#include "core/types.h"
#include "watch.h"

/* Returns NULL if memory runs out. The caller releases the event log with free(). */
struct event_log *event_log_create(struct watch *watch);

/* Collects an event for the next flush. Kinds of event that are not reported are ignored. */
void event_log_observe(struct event_log *log, const struct event *event);

/* Reports the collected events, with one line for all the cells in which the same thing happened. */
void event_log_flush(struct event_log *log);
