/*
 * The past list is the web page's view of the record, newest first. A warning can end at different times in
 * different cells, and all those events (endings) of one Write-Replace request share one row. Each refused
 * request, each start or stop of pwsd, and each gap in the record has its own row. docs/control.md gives the
 * JSON.
 */
#pragma once

#include "pwsd/sql.h"
#include "record.h"

#define PAST_DEFAULT_ROWS 50
#define PAST_MAX_ROWS 200

/* Selects a page of the web page's list of past events. Each number is ABSENT unless the client gave it. */
struct past_page {
    int64_t before; /* the cursor: only rows whose latest event has a lower id than this are listed */
    int64_t until;  /* only rows at or before this time on the wall clock are listed */
    int64_t limit;  /* the most rows on the page */
};

/*
 * Names a row of the web page's list of past events, either by `id` or by the other four numbers. The numbers
 * that are not used are ABSENT.
 */
struct past_row {
    int64_t id; /* the id of any of the row's events */
    int64_t message_id, serial;
    int64_t started; /* when the request was received, on the wall clock */
    /* One of the row's cells. It tells apart two requests whose other three numbers are equal. */
    int64_t cell;
};

/*
 * These open a query of the record, for a page of past events or for the details of one row. The output is
 * the members of a JSON object, without its braces. They return NULL if memory runs out.
 */
struct query *past_open_page(struct record *record, struct past_page page);
struct query *past_open_row(struct record *record, struct past_row row);

/*
 * Calls `take` for the event `id`. If that event is the end of a warning, calls it for every ending of the
 * same request, oldest first. Call it on the record's thread. Returns an SQLite result code.
 */
int past_each_event(sqlite3 *sqlite, int64_t id, row_taker *take, void *context);
