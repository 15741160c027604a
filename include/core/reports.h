/*
 * This header declares the bookkeeping for the status reports that a Write-Replace request can ask for (the
 * status-reports extension, docs/extensions.md). A plan follows one such request through the table's events,
 * and says when each of its reports is due.
 */
#pragma once

#include "core/table.h"

#define MAX_REPORT_PLANS 256

/* A zeroed struct is ready for use. */
struct reports {
    LIST_HEAD(, report_plan) plans;
    size_t count; /* how many requests have status reports planned */
    /*
     * An array of struct report, for the requests whose warnings ended most recently. It remembers who asked
     * for status reports, so that a Kill that arrives after the warning's end is still reported to that peer.
     */
    struct buffer ended;
};

/* One status report to send. */
struct report {
    uint64_t asker; /* identifies the peer that sent the request */
    struct warning_id id;
    uint32_t number; /* the number of this report among the request's reports, from 1 */
    struct cell_results cells;
};

/*
 * Returns how many reports are sent in all, if `wanted` were requested for a warning of `broadcasts`
 * broadcasts. A warning that is broadcast until it is killed has `broadcasts` 0.
 */
uint32_t reports_in_all(uint32_t wanted, uint32_t broadcasts);

/*
 * Begins to track a request that started a warning and asked for `wanted` status reports. Returns false if
 * memory runs out, or if MAX_REPORT_PLANS requests are tracked already.
 */
bool reports_plan(struct reports *reports, const struct write_request *request, const struct answer *answer,
                  uint32_t wanted, uint64_t asker);

/* Notes the progress of the warnings that have status reports. Call it for every event of the table. */
void reports_observe(struct reports *reports, const struct event *event);

/*
 * Must be called after each Kill of one warning. If the Kill stopped nothing, sends at once a report that the
 * warning does not exist in the Kill's area. Otherwise reports_deliver sends the report for the Kill.
 */
void reports_note_kill(struct reports *reports, struct warning_id id, const struct answer *answer,
                       void (*send)(void *context, const struct report *report), void *context);

/*
 * Forgets who asked for status reports on an ended warning with this identifier and serial number. Call it
 * when a new request reuses the identifier and serial number.
 */
void reports_forget_ended(struct reports *reports, struct warning_id id);

/* Calls `send` for each report that is due, and stops tracking the requests whose warning has ended. */
void reports_deliver(struct reports *reports, const struct table *table,
                     void (*send)(void *context, const struct report *report), void *context);

void reports_free(struct reports *reports);
