/* The daemon's loop owns every module and calls each in turn. No module calls the loop. */
#pragma once

#include "control/socket.h"
#include "monitor/event_log.h"
#include "procedures.h"

struct daemon_options {
    const char *config_path;
    bool manual_clock;
    struct transport *transport; /* tests may supply an SCTP transport; with NULL, s1.transport chooses one */
};

/* The whole daemon. A module that the configuration leaves off has a NULL pointer. */
struct daemon {
    struct ev_loop *loop;
    struct daemon_options options;
    struct config *config; /* a reload changes it in place */
    struct clock clock;
    bool resumed; /* start-up is complete, so there is state to save */

    struct transport *transport;
    struct s1 *s1;
    struct answers answers;
    struct procedures procedures;
    struct table *table;
    struct record *record;
    struct served served;
    struct radio *radio;
    struct store *store;
    struct capture *capture;
    struct http *http;
    struct control *control;
    struct control_parts control_parts;
    struct reloader *reloader;
    struct manual_clock *manual_clock;
    struct watch watch;
    struct request_log request_log;
    struct event_log *event_log;
    struct stats stats;

    ev_prepare turn_end;  /* runs at the end of each iteration of the event loop, before the loop sleeps */
    ev_timer wheel_timer; /* wakes the loop at daemon_loop_deadline */
    msec wheel_timer_at;  /* the host time for which wheel_timer is set, or NEVER */
};

/* Initialises the daemon's clock and the loop's watchers, without starting them. */
void daemon_loop_init(struct daemon *daemon);

/* Passes one event of the warning table to each module that needs it. `context` is the daemon. */
void daemon_loop_observe(void *context, const struct event *event);

/*
 * Runs the broadcasts that are due, and writes all pending output: to the eNBs, the disk, the MMEs, the log.
 */
void daemon_loop_flush(struct daemon *daemon);

/* Returns the host time at which daemon_loop_flush next has something to do, or NEVER. */
msec daemon_loop_deadline(const struct daemon *daemon);

/* Applies a new configuration, or returns false and changes nothing. It frees `next` in both cases. */
bool daemon_reconfigure(struct daemon *daemon, struct config *next, struct error *error);
