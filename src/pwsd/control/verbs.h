/* This is the interface between the control socket and its verbs, which carry out the requests. */
#pragma once

#include "listing.h"
#include "pwsd/manual_clock.h"
#include "pwsd/monitor/request_log.h"
#include "pwsd/monitor/stats.h"
#include "pwsd/reload.h"

/* The modules of the daemon that pwsctl's commands (verbs) read or change. */
struct control_parts {
    const struct config *config;
    struct sources sources;
    const struct s1 *s1;
    struct store *store;               /* NULL if the configuration has no `state` */
    struct manual_clock *manual_clock; /* moves the time for `pwsctl advance`; NULL without --manual-clock */
    struct reloader *reloader;
    const struct stats *stats;
    const struct request_log *log;
    struct watch *watch;
    msec started; /* when the daemon started, on the wall clock */
};

/* What must happen before a result is sent. Each kind gives its own meaning to reply.number. */
enum wait {
    WAIT_FOR_DISK,    /* the change to the warnings with that number is on disk; 0 does not wait */
    WAIT_FOR_RELOAD,  /* the reload with that number has finished */
    WAIT_FOR_ADVANCE, /* `pwsctl advance` has moved the daemon's clock to that time, in milliseconds */
};

/* The result of a pwsctl command, and what must happen before it is sent. */
struct reply {
    struct buffer result;   /* the result as JSON, or only its beginning if a listing follows */
    struct listing listing; /* a long list in the result, which is made piece by piece; or zeroed */
    const char *ending;     /* the JSON text that closes the result after the listing */
    enum wait wait;
    uint64_t number;      /* the result is sent once control_complete reports this number for `wait` */
    bool starts_watching; /* the client receives events from now on */
};

/* Carries out one request, and fills in `reply`, which must be zeroed. On failure it only sets `error`. */
bool run_verb(const struct control_parts *parts, const json_t *request, struct reply *reply,
              struct error *error);
