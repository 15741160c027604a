/*
 * This is the interface of the record: the lasting list of requests, endings and other events that
 * `pwsctl record` shows. The loop queues events, and a thread appends them to an SQLite file, prunes the file
 * and reads it. A failure of the record never affects a warning. Where events are lost, the record has a gap.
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
    const struct clock *clock; /* its host time measures how long the wall clock has run without a step */
};

struct record_stats {
    uint64_t events; /* entries queued in this run */
    bool healthy;    /* false while the file cannot be written */
};

/* Creates the record without touching any file. Returns NULL without memory. */
struct record *record_create(struct ev_loop *loop, const struct record_setup *setup);
void record_destroy(struct record *record);

/* What the saved state tells the record about earlier runs. If it is zeroed, it tells nothing. */
struct earlier_runs {
    struct bytes unsaved; /* a queue of entries that they could not write. The file may have some of them */
    struct span missing;  /* the times of the events that they could neither write nor hand on */
    msec died_at;         /* if the last run did not stop cleanly, the wall time of its last save; or 0 */
    bool wrote_record;    /* they wrote to the record, so a missing file has been deleted */
};

/*
 * Adds the `start` event, with a gap before it if events are missing. From now on, the file may be written.
 */
void record_start(struct record *record, struct earlier_runs earlier);

/*
 * Gives an ending, in the background, to each warning of an earlier run that has none and was not resumed.
 * unended_create describes the arguments. Call it once at most, after the warnings have been resumed.
 */
void record_end_lost_warnings(struct record *record, const struct table *resumed, msec saved_at);

/* Adds the `stop` event, and waits a few seconds at most for all events to be written. */
void record_stop(struct record *record);

/* Blocks until every queued event is written. Returns false if writing fails or takes over `seconds`. */
bool record_finish(struct record *record, double seconds);

/* Notes an event of the table. The next record_flush queues it. */
void record_observe(struct record *record, const struct event *event);

/* Queues a copy of an entry. `cells` is what cells_add has built, or NULL. With no room, it opens a gap. */
void record_add(struct record *record, struct entry entry, const struct buffer *cells);

/* Queues the observed events, and starts the thread if it has work. `ticket` is the store's latest ticket. */
void record_flush(struct record *record, uint64_t ticket);

/*
 * Returns the latest ticket (see store.h) whose response need not wait for the record any longer. No response
 * waits for a record that is failing, or that is kept in memory.
 */
uint64_t record_written(const struct record *record);

/*
 * Returns the times of the events that have been lost, or that wait for a file that cannot be written. The
 * state keeps this span, so that the next start can write the gap if this run never does.
 */
struct span record_missing(const struct record *record);

/* Appends to `out` a queue of the entries that are not in the file yet, with a gap for any that were lost. */
void record_copy_unsaved(const struct record *record, struct buffer *out);

struct record_stats record_stats(const struct record *record);

/* Queues a Write-Replace request that the table has carried out, as accepted or as refused. */
void record_write(struct record *record, const struct write_request *request, const struct answer *answer);

/* Makes the entry for a Write-Replace request. The entry points into the request. */
struct entry entry_of_write(const struct write_request *request);

/* Queues a faulty request, which never reached the table, as refused. */
void record_refusal(struct record *record, struct entry entry, const char *why);

/* Queues a Kill that the table has carried out. `id` is NULL if the Kill named no warning. */
void record_kill(struct record *record, const char *from, const struct warning_id *id, bool all,
                 const struct answer *answer);

/* What a listing selects. A number that is ABSENT selects everything. */
struct filter {
    bool history;         /* list the latest endings, grouped by request, and ignore the other fields */
    int64_t since, until; /* wall times in milliseconds, both included */
    int64_t message_id, cell, kind;
    int64_t last; /* list only this many of the newest events of `kind` */
};

/* A listing that is under way. Its output is the items of a JSON list, without the brackets. */
struct query;

/* Opens a listing, which the thread begins after the next record_flush. Returns NULL without memory. */
struct query *query_open(struct record *record, struct filter filter);

/* Ends a listing at any stage. Does nothing with NULL. */
void query_close(struct query *query);

/* Returns whether the listing has output to be taken, or has failed. */
bool query_is_ready(const struct query *query);

/* For a query that is ready: returns why it has failed, or NULL. */
const char *query_failure(const struct query *query);

/* For a query that is ready and has not failed: moves output to `out`. Returns whether more will follow. */
bool query_take(struct query *query, struct buffer *out);
