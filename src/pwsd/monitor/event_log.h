/*
 * The event log reports the warning table's events, such as a broadcast or the end of a warning, to the log
 * and to the clients of `pwsctl watch`.
 */
#pragma once

#include "core/types.h"
#include "watch.h"

/*
 * Creates an event log that also reports to `watch`, or returns NULL if memory runs out. Release it with
 * free.
 */
struct event_log *event_log_create(struct watch *watch);

/* Collects an event of the warning table for event_log_flush. Kinds that are not logged are ignored. */
void event_log_observe(struct event_log *log, const struct event *event);

/* Reports the collected events, with one line for all the cells in which the same thing happened. */
void event_log_flush(struct event_log *log);
