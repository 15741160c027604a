/* The daemon's loop. It holds every part and calls them in turn; no part calls it. */
#pragma once

#include "control/socket.h"
#include "monitor/event_log.h"
#include "procedures.h"

struct daemon_options {
    const char *config_path;
    bool manual_clock;
    struct transport *transport; /* NULL: as configured */
};

/* The parts that are optional are NULL when off. */
struct daemon {
    struct ev_loop *loop;
    struct daemon_options options;
    struct config *config; /* a reload changes it in place */
    struct clock clock;
    bool resumed; /* start-up is complete, so there is state to save */

    struct transport *transport;
    struct s1 *s1;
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

    ev_prepare turn_end;
    ev_timer wheel_timer; /* the one libev timer under the wheel */
    msec wheel_timer_at;
};

void daemon_loop_init(struct daemon *daemon);

/* The table's hook. The context is the daemon. */
void daemon_loop_observe(void *context, const struct event *event);

/* Passes on what the table has done to the radio, the disk, the MMEs and the log. It ends each turn. */
void daemon_loop_flush(struct daemon *daemon);

/* The host time at which daemon_loop_flush next has something to do. */
msec daemon_loop_deadline(const struct daemon *daemon);

/* Puts a new configuration in force, or changes nothing. Takes it over in either case. */
bool daemon_reconfigure(struct daemon *daemon, struct config *next, struct error *error);
