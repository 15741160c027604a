/* This header declares the warning procedures, which carry out the MMEs' requests on the warning table. */
#pragma once

#include "core/reports.h"
#include "monitor/request_log.h"
#include "monitor/stats.h"

/* The modules of the daemon that a request involves. The procedures own only `reports`. */
struct procedures {
    const struct config *config;
    const struct clock *clock;
    struct table *table;
    struct s1 *s1;
    struct radio *radio;
    struct store *store; /* NULL if the configuration has no `state` */
    struct record *record;
    struct stats *stats;
    const struct request_log *log;
    struct reports reports; /* the status reports that MMEs have asked for */
};

/* Carries out and answers a request. This is s1_hooks.request, and `context` is a struct procedures. */
void rx_warning_request(void *context, struct peer *peer, const struct ap_message *request,
                        const struct ap_verdict *verdict);

/*
 * Adds a refused request to the record of events. This is s1_hooks.faulty_request, given a struct procedures.
 */
void note_faulty_request(void *context, struct peer *peer, const struct ap_message *request,
                         const struct ap_verdict *verdict);

/* Sends the status reports that have become due. */
void tx_due_reports(struct procedures *parts);
