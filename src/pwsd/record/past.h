/*
 * The past list is the page's view of the record, newest first. It has one row for all the endings of one
 * Write-Replace request, and one row for each refusal, start, stop and gap. docs/control.md gives the JSON.
 */
#pragma once

#include "pwsd/sql.h"
#include "record.h"

#define PAST_DEFAULT_ROWS 50
#define PAST_MAX_ROWS 200

/* Says which page of the past list is wanted. Each number is ABSENT if the client has not given it. */
struct past_page {
    int64_t before; /* the cursor: only rows whose latest event has a lower id than this are listed */
    int64_t until;  /* only rows at or before this time on the wall clock are listed */
    int64_t limit;  /* the most rows on the page */
};

/* Names one row of the past list, either by `id` or by the other four numbers. The rest are ABSENT. */
struct past_row {
    int64_t id; /* the id of any of the row's events */
    int64_t message_id, serial;
    int64_t started; /* when the request was received, on the wall clock */
    int64_t cell;    /* one of its cells, since two requests may agree in the other three numbers */
};

/* Each opens a query whose output is the members of a JSON object, without its braces. NULL without memory.
 */
struct query *past_open_page(struct record *record, struct past_page page);
struct query *past_open_row(struct record *record, struct past_row row);

/* Calls `take` for each event of the row to which the event `id` belongs, oldest first. For use by readers.
 */
int past_each_event(sqlite3 *sqlite, int64_t id, row_taker *take, void *context);
