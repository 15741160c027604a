/*
 * The record of what went out. The loop queues events, and a thread appends them to an SQLite file, prunes
 * it and reads it, a few milliseconds at a time. No failure here costs a warning: it makes a gap.
 */
#pragma once

#include "base/error.h"
#include "core/table.h"
#include "entry.h"

#include <ev.h>

struct record;

struct record_setup {
    const char *state_path; /* NULL keeps it in memory */
    uint32_t keep_days, keep_mb;
};

struct record_stats {
    uint64_t events;
    bool healthy;
};

/* Touches no file yet. NULL without memory. */
struct record *record_create(struct ev_loop *loop, const struct record_setup *setup);
void record_destroy(struct record *record);

/* `unsaved` are entries that an earlier run left. `died_at` is ABSENT unless the state shows that it died. */
void record_start(struct record *record, struct bytes unsaved, msec died_at);
void record_stop(struct record *record);

/* Blocks until all is written, and says whether it is. */
bool record_finish(struct record *record, double seconds);

void record_observe(struct record *record, const struct event *event);
void record_add(struct record *record, struct entry entry, const struct buffer *cells /* or NULL */);

/* Starts what work is due. `ticket` is that of the last answer so far. */
void record_flush(struct record *record, uint64_t ticket);

/* The last ticket whose answer need not wait for the record any longer. */
uint64_t record_written(const struct record *record);

void record_copy_unsaved(const struct record *record, struct buffer *out);
struct record_stats record_stats(const struct record *record);

/* requests.c. `why` is for a request that did not reach the table, and then there is no answer. */
void record_write(struct record *record, const struct write_request *request, const struct answer *answer);
void record_refusal(struct record *record, struct entry entry, const char *why);
struct entry entry_of_write(const struct write_request *request);
void record_kill(struct record *record, const char *from, const struct warning_id *id, bool all,
                 const struct answer *answer);

/* What to list. Each number is ABSENT for any. */
struct filter {
    bool history; /* the latest endings, request by request, in place of events */
    int64_t since, until, message_id, cell, kind;
    int64_t last; /* so many of that kind, at most */
};

/* A listing under way: the items of a JSON list, without its brackets. */
struct query;
struct query *query_open(struct record *record, struct filter filter); /* NULL without memory */
void query_close(struct query *query);
bool query_is_ready(const struct query *query);
const char *query_failure(const struct query *query);     /* once ready; or NULL */
bool query_take(struct query *query, struct buffer *out); /* once ready; false after the last slice */
