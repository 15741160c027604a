/*
 * This file declares how a query reads the record. A query's output (a listing) is made in pieces (slices) on
 * the record's thread, so that a long listing delays neither the event loop nor the writing of new events. A
 * function that returns an int returns an SQLite result code.
 */
#pragma once

#include "pwsd/sql.h"
#include "record.h"

/*
 * A reader appends the next piece (slice) of a long pwsctl result (a listing) to query->slice, and sets
 * query->ended with the last slice. To refuse the listing, it sets query->error too. The table `events`
 * includes the events that still wait for the disk. A reader whose first slice fails may be called for that
 * slice again.
 */
typedef int query_reader(sqlite3 *sqlite, struct query *query);

/* The state of a query of the record, whose output the record's thread makes in pieces (slices). */
enum query_state {
    QUERY_WAITING, /* it is in the record's list of queries that need their next slice */
    QUERY_RUNNING, /* the thread is making a slice */
    QUERY_READY,   /* the slice can be taken */
    QUERY_CLOSED,  /* it was closed while it was running, and is freed when the thread has finished */
};

/* One pwsctl request to read the record. The record's thread makes its output in pieces (slices). */
struct query {
    TAILQ_ENTRY(query) link;
    struct record *record;
    enum query_state state;

    /* While the query is running, only the thread uses the following fields. */
    query_reader *reader;
    struct filter filter;
    bool begun, ended;  /* the first slice has been made; the last slice has been made */
    bool is_of_unsaved; /* the file cannot be read, so only the events still queued in memory are listed */
    int64_t next_id, last_id; /* the range of rows that remains to be read */
    struct buffer items;      /* what the reader has selected for the listing, and has not printed yet */
    size_t printed;           /* objects in the listing so far */
    struct buffer slice;      /* JSON that has not been taken yet */
    struct error error;       /* why the listing has failed, or empty */
    int64_t arguments[];      /* what query_open_reader was given for the reader */
};

/* Opens a query whose output `reader` makes, with a copy of `arguments`. Returns NULL if memory runs out. */
struct query *query_open_reader(struct record *record, query_reader *reader, const void *arguments,
                                size_t size);

query_reader read_events;  /* lists the events that match query->filter, in the order of their adding */
query_reader read_history; /* lists the warnings that ended last, one item for each request and reason */

/* Makes the next piece of the query's output. If the first piece fails, the query can be run again. */
int query_run(sqlite3 *sqlite, struct query *query);

/* Reads a row of "SELECT * FROM events", and returns its id. The fields are valid until the next row. */
int64_t entry_from_row(sqlite3_stmt *row, struct entry *entry);
