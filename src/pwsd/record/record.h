/*
 * This is the interface of the record: the persistent log of requests, ends of warnings and other events that
 * `pwsctl record` shows. The loop queues events, and a thread appends them to an SQLite file, prunes the file
 * and reads it. A failure of the record never affects a warning. Where events are lost, the record has a gap:
 * an entry that gives the span of time concerned.
 */
#pragma once

#include "base/error.h"
#include "core/table.h"
#include "entry.h"
#include "pwsd/clock.h"

#include <ev.h>

struct record;

struct record_setup {
    const char *state_path; /* the record is this path with ".record" added; NULL keeps it in memory */
    uint32_t keep_days, keep_mb;
    /* Its host time (pwsd's monotonic clock) measures how long ago the wall clock last stepped. */
    const struct clock *clock;
};

struct record_stats {
    uint64_t events; /* events queued for the record since pwsd started */
    bool healthy;    /* false while the file cannot be written */
};

/* Creates the record without touching any file. Returns NULL if memory runs out. */
struct record *record_create(struct ev_loop *loop, const struct record_setup *setup);
void record_destroy(struct record *record);

/*
 * What the saved state says about events that earlier runs of pwsd did not write to the record. A zeroed
 * struct means that no such events are known.
 */
struct earlier_runs {
    /* A queue of the entries that earlier runs could not write. The file may have some of them already. */
    struct bytes unsaved;
    struct span missing; /* the wall times of the events that earlier runs lost altogether */
    msec died_at;        /* if the last run did not stop cleanly, the wall time of its last save; or 0 */
    /* An earlier run wrote to the record, so if its file is missing, the file has been deleted. */
    bool wrote_record;
};

/*
 * Queues the `start` event, which says that pwsd has started. If `earlier` shows that events may be missing,
 * a `gap` event with their time span is written before it. The record's file is not touched before this call.
 */
void record_start(struct record *record, struct earlier_runs earlier);

/*
 * Records, in the background, the end of each warning that an earlier run accepted, whose end is not
 * recorded, and that is not in the table `resumed`. `saved_at` is the wall time at which the state was saved
 * at a clean stop, or 0. Call it once at most, after the warnings have been resumed.
 */
void record_end_lost_warnings(struct record *record, const struct table *resumed, msec saved_at);

/* Adds the `stop` event, and waits a few seconds at most for all events to be written. */
void record_stop(struct record *record);

/* Blocks until every queued event is written. Returns false if writing fails or takes over `seconds`. */
bool record_finish(struct record *record, double seconds);

/* Notes an event of the warning table. The next record_flush queues it. */
void record_observe(struct record *record, const struct event *event);

/*
 * Queues a copy of an entry for the file. `cells` is what cells_add has built, or NULL. If the queue is full,
 * only the entry's time is kept, to be reported as a gap in the record.
 */
void record_add(struct record *record, struct entry entry, const struct buffer *cells);

/*
 * Queues the events that record_observe has noted, and starts the record's thread if it has work. `ticket` is
 * the sequence number of the latest request or state change. record_written reaches that number once these
 * events are written.
 */
void record_flush(struct record *record, uint64_t ticket);

/*
 * An S1 response is held until its request is in the record's file. Returns the highest request sequence
 * number (a ticket, see store.h) whose response may be sent. Returns UINT64_MAX if no response has to wait:
 * all events are written, or the file cannot be written, or the record is kept only in memory.
 */
uint64_t record_written(const struct record *record);

/*
 * Returns the times of the events that have been lost, or that wait for a file that cannot be written. The
 * saved state keeps this span, so that pwsd can note the missing events in the record after a restart.
 */
struct span record_missing(const struct record *record);

/*
 * Appends to `out` a copy of each entry that is not in the record's file yet. If events had to be dropped, it
 * also appends an ENTRY_GAP with their time span.
 */
void record_copy_unsaved(const struct record *record, struct buffer *out);

struct record_stats record_stats(const struct record *record);

/* Records a Write-Replace request that has been carried out: as accepted if a cell took it, else refused. */
void record_write(struct record *record, const struct write_request *request, const struct answer *answer);

/* Makes the entry for a Write-Replace request. The entry points into the request. */
struct entry entry_of_write(const struct write_request *request);

/* Records a request as refused because its PDU was faulty, so that it was not carried out. */
void record_refusal(struct record *record, struct entry entry, const char *why);

/* Records a Kill that has been carried out. `id` is NULL if the Kill named no warning. */
void record_kill(struct record *record, const char *from, const struct warning_id *id, bool all,
                 const struct answer *answer);

/* Which events a query of the record selects. A number that is ABSENT selects everything. */
struct filter {
    bool history;         /* list the warnings that ended last, and ignore the other fields */
    int64_t since, until; /* wall times in milliseconds, both included */
    int64_t message_id, cell, kind;
    int64_t last; /* list only this many of the newest events of `kind` */
};

/* A query of the record that is under way. Its output is the items of a JSON list, without the brackets. */
struct query;

/*
 * Opens a query, which the record's thread begins after the next record_flush. Returns NULL if memory runs
 * out.
 */
struct query *query_open(struct record *record, struct filter filter);

/* Ends and frees a query at any stage. Does nothing with NULL. */
void query_close(struct query *query);

/* Returns whether the query has output to be taken, or has failed. */
bool query_is_ready(const struct query *query);

/* For a query that is ready: returns why it has failed, or NULL. */
const char *query_failure(const struct query *query);

/* For a query that is ready and has not failed: moves output to `out`. Returns whether more will follow. */
bool query_take(struct query *query, struct buffer *out);
