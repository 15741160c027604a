/* The daemon: every part, wired to one loop. */
#pragma once

#include "pwsd/config/config.h"
#include "pwsd/radio/radio.h"
#include "pwsd/s1/s1.h"
#include "pwsd/store/store.h"
#include "core/reports.h"

#define LATENESS_BUCKETS 8

struct daemon_options {
    const char *config_path;
    bool manual_clock;
    struct transport *transport; /* NULL: as configured */
};

struct daemon_stats {
    uint64_t writes, kills, queries;
    uint64_t broadcasts[SIB_COUNT], segments, skipped, ended;
    uint64_t lateness[LATENESS_BUCKETS + 1], lateness_ms;
    uint64_t reloads, failed_reloads;
};

/* The parts that are optional are NULL when off. */
struct daemon {
    struct ev_loop *loop;
    struct daemon_options options;
    struct config *config;
    int64_t started_us;
    msec manual_now;
    bool resumed; /* start-up is complete, so there is state to save */

    struct transport *transport;
    struct s1 *s1;
    struct table *table;
    struct radio *radio;
    struct store *store;
    struct capture *capture;
    struct http *http;
    struct control *control;
    struct journal *journal;
    struct reloader *reloader;
    struct advancer *advancer;
    struct history history;
    struct reports reports;
    struct daemon_stats stats;

    ev_prepare turn_end;
    ev_timer wheel_timer; /* the one libev timer under the wheel */
    msec wheel_timer_at;
};

/* Takes over `config`, even if it fails. */
struct daemon *daemon_create(struct ev_loop *loop, struct config *config,
                             const struct daemon_options *options, struct error *error);

/* Stops cleanly: clears the air, saves exact counts, and says goodbye to the MMEs. */
void daemon_destroy(struct daemon *daemon);

/* The scheduler's clock, which starts at 0. */
msec daemon_now(const struct daemon *daemon);

/* Passes on what the table has done to the radio, the disk, the MMEs and the log. It ends each turn. */
void daemon_settle(struct daemon *daemon);

/* The ticket that an answer about the table as it now stands must wait for. */
uint64_t daemon_ticket(const struct daemon *daemon);

/* Puts a new configuration in force, or changes nothing. Takes it over in either case. */
bool daemon_reconfigure(struct daemon *daemon, struct config *next, struct error *error);

/* Reads the file again, off the loop. Returns the number of this reload. */
uint64_t daemon_reload(struct daemon *daemon);

/* Serves a connected socket as a client of the control socket. */
bool daemon_adopt_control(struct daemon *daemon, int fd);
