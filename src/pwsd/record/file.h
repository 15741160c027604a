/*
 * This file declares the record's SQLite file. Every function here blocks, and is called by one thread at a
 * time. A function that returns an int returns an SQLite result code.
 */
#pragma once

#include "query.h"

#define DAY_MS SECONDS(86400LL)

enum { BEGIN, INSERT, COMMIT, COUNT_PAGES, COUNT_FREE_PAGES, RECORD_STATEMENTS };

struct record_file {
    char path[PATH_MAX]; /* empty if the record is kept in memory */
    msec keep_ms;        /* the limit on an event's age */
    int64_t keep_octets; /* the limit on the size of the file and its write-ahead log */
    sqlite3 *sqlite;     /* NULL while the file is closed */
    sqlite3_stmt *statements[RECORD_STATEMENTS];
    int64_t last_id;    /* of the newest row */
    bool is_fresh;      /* this connection has committed nothing yet */
    msec created_at;    /* wall time at which the file was made, and so the start of a gap if it is lost */
    msec aged_at;       /* wall time of the last pruning by age */
    bool needs_pruning; /* the last job left rows to be pruned */
    const char *loss;   /* why all earlier events are gone, until a gap says so; otherwise NULL */
    struct error error; /* the cause of the last failure */
    struct error set_aside; /* if a damaged file has been renamed, the message for the log; otherwise empty */
};

/*
 * In one transaction, appends the entries, prunes some rows, and makes the next slice of `query` unless that
 * is NULL. Opens the file if necessary, and begins a new one in place of a damaged one. Returns false, with
 * file->error set, if the entries were not saved. The query gets its slice or its error in either case.
 */
bool file_work(struct record_file *file, struct bytes entries, struct query *query);

void file_close(struct record_file *file);

/*
 * Deletes rows that are beyond the limits on age and size (prune.c). It deletes a few hundred more than were
 * just `appended` at most, and sets file->needs_pruning if it may have left some.
 */
int prune_some(struct record_file *file, size_t appended);
