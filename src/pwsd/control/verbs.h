/* What a request on the control socket does. */
#pragma once

#include "listing.h"
#include "pwsd/manual_clock.h"
#include "pwsd/monitor/request_log.h"
#include "pwsd/monitor/stats.h"
#include "pwsd/reload.h"

/* What the verbs look at and act on. */
struct control_parts {
    const struct config *config;
    struct shown shown;
    const struct s1 *s1;
    struct store *store;               /* or NULL */
    struct manual_clock *manual_clock; /* or NULL */
    struct reloader *reloader;
    const struct stats *stats;
    const struct request_log *log;
    struct watch *watch;
};

enum wait { WAIT_FOR_DISK, WAIT_FOR_RELOAD, WAIT_FOR_ADVANCE };

/* A result goes out once what it waits for has reached `number`. */
struct reply {
    struct buffer result; /* or its beginning, if a listing follows */
    struct listing listing;
    const char *ending; /* after the listing */
    enum wait wait;
    uint64_t number;
    bool starts_watching;
};

/* Carries out one request, and fills in a zeroed reply; or fails, having changed nothing. */
bool run_verb(const struct control_parts *parts, const json_t *request, struct reply *reply,
              struct error *error);
