/*
 * This file declares the record's SQLite file. Every function here blocks, and is called by one thread at a
 * time. A function that returns an int returns an SQLite result code.
 */
#pragma once

#include "query.h"

#define DAY_MS SECONDS(86400LL)

enum { BEGIN, INSERT, COMMIT, COUNT_PAGES, COUNT_FREE_PAGES, RECORD_STATEMENTS };

/* The SQLite file of recorded events. A gap is a row which says that events may be missing for some time. */
struct record_file {
    char path[PATH_MAX]; /* empty if the record is kept in memory */
    msec keep_ms;        /* the limit on an event's age */
    int64_t keep_octets; /* the limit on the size of the file and its write-ahead log */
    sqlite3 *sqlite;     /* NULL while the file is closed */
    sqlite3_stmt *statements[RECORD_STATEMENTS];
    int64_t last_id; /* the id of the newest row */
    bool is_fresh;   /* this SQLite connection has committed nothing yet */
    /*
     * The wall time at which the file was created. If the file is lost, the gap in the record begins at this
     * time.
     */
    msec created_at;
    msec pruned_before; /* the cut-off wall time of the last deletion of old events */
    bool needs_pruning; /* the last transaction may have left rows that exceed keep_ms or keep_octets */
    bool must_exist;    /* the file was written before, so if it is missing now, its events have been lost */
    /*
     * If all earlier events have been lost, the reason, which is kept until a `gap` event has been written.
     * Otherwise NULL.
     */
    const char *loss;
    msec lost_since;        /* the wall time at which the gap for `loss` begins */
    struct error error;     /* the cause of the last failure */
    struct error set_aside; /* if a damaged file has been renamed, the message for the log; otherwise empty */
};

/* Events that are on their way to the file. */
struct batch {
    struct buffer entries; /* a queue of entries */
    struct span times;     /* the earliest and latest wall times of those entries */
    struct span lost;      /* the times of events that could not be queued, to be noted as missing */
};

#define NO_ROOM_REASON "events could not be kept, for want of disk or memory"

/* What the record's thread is to do in one transaction. */
struct job {
    struct batch batch;
    struct query *query; /* a pwsctl query whose next piece of output is to be made; or NULL */
    msec prune_before;   /* delete events before this wall time; 0 deletes none, as the clock may be wrong */
    bool syncs;          /* the commit must survive a power cut */
};

/*
 * Appends the job's events, deletes some old rows, and makes the next piece of output for the job's query.
 * Opens the file if necessary, and begins a new one in place of a damaged one. Returns false, with
 * file->error set, if the events were not saved. The query gets its output or its error in either case.
 */
bool file_work(struct record_file *file, const struct job *job);

void file_close(struct record_file *file);

/*
 * Deletes rows that are beyond the limits on age and size (prune.c). One call deletes at most about a
 * thousand rows more than were just `appended`, and sets file->needs_pruning if it may have left some.
 */
int prune_some(struct record_file *file, msec prune_before, size_t appended);
