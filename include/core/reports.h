/*
 * The status reports that a Write-Replace request asked for (the status-reports extension).
 * This follows the table's events and says when a report is due. A zeroed struct is ready for use.
 */
#pragma once

#include "core/table.h"

#define MAX_REPORT_PLANS 256

struct reports {
    LIST_HEAD(, report_plan) plans;
    size_t count;
    struct buffer ended; /* of struct report: the last plans to end, for a Kill that comes after */
};

struct report {
    uint64_t asker;
    struct warning_id id;
    uint32_t number; /* from 1 */
    struct cell_results cells;
};

/* How many reports a warning of `broadcasts` (0: endless) earns in all, if `wanted` were asked for. */
uint32_t reports_in_all(uint32_t wanted, uint32_t broadcasts);

/* For a request that started something. False without memory, or past MAX_REPORT_PLANS. */
bool reports_plan(struct reports *reports, const struct write_request *request, const struct answer *answer,
                  uint32_t wanted, uint64_t asker);

void reports_observe(struct reports *reports, const struct event *event);

/*
 * A Kill is followed by a report whether or not it stopped anything. If it did not, that report says that
 * the warning does not exist in its area, and is sent at once.
 */
void reports_note_kill(struct reports *reports, struct warning_id id, const struct answer *answer,
                       void (*send)(void *context, const struct report *report), void *context);

/* A new request has begun under this name, so an old one's wish for reports no longer holds. */
void reports_forget_ended(struct reports *reports, struct warning_id id);

/* Hands over the reports that are due. */
void reports_deliver(struct reports *reports, const struct table *table,
                     void (*send)(void *context, const struct report *report), void *context);

void reports_free(struct reports *reports);
