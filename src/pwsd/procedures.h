/* The warning procedures, between S1 and the table. */
#pragma once

#include "core/reports.h"
#include "monitor/request_log.h"
#include "monitor/stats.h"

struct procedures {
    const struct config *config;
    const struct clock *clock;
    struct table *table;
    struct s1 *s1;
    struct radio *radio;
    struct store *store; /* or NULL */
    struct record *record;
    struct stats *stats;
    const struct request_log *log;
    struct reports reports;
};

/* S1's hooks. The context is a struct procedures. */
void rx_warning_request(void *context, struct peer *peer, const struct ap_message *request,
                        const struct ap_verdict *verdict);

void note_faulty_request(void *context, struct peer *peer, const struct ap_message *request,
                         const struct ap_verdict *verdict);

void tx_due_reports(struct procedures *parts);
