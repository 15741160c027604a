/*
 * This is the interface of the store, which keeps the ongoing warnings in an SQLite file so that they survive
 * a restart. The loop gathers changes, and a thread commits all that have gathered as one transaction. While
 * the disk fails or hangs, the whole state is copied to shared memory instead (memory_copy.h). So a restart
 * undoes no request that has been answered, and no response waits long for a disk.
 *
 * A ticket is a sequence number that grows with each change and each request. A response notes the ticket at
 * which it was made, and is sent when store_committed has reached that ticket.
 *
 * Every `now` is a time on the host's clock (clock_host).
 */
#pragma once

#include "base/error.h"
#include "core/table.h"
#include "pwsd/answers.h"
#include "pwsd/record/record.h"

#include <ev.h>

#define STORE_SCHEMA_VERSION 2

struct store;

struct store_setup {
    struct ev_loop *loop;
    const char *path; /* state.path */
    struct table *table;
    struct record *record;
    /* pwsd's recent S1 responses, kept in case an eNB repeats a request; saved with the warnings. */
    struct answers *answers;
    bool manual_clock;
    bool kills_wait_in_enb; /* every MME is behind an eNB, which keeps a Kill while pwsd is down */
};

struct store_stats {
    uint64_t commits, faults;
    bool healthy; /* false while changes are not reaching the file */
};

/*
 * Takes the lock and reads the saved state, without writing to the database. Returns NULL, with `error` set,
 * if another daemon has the lock, if the schema is newer, or if memory runs out. A disk error is only logged.
 */
struct store *store_open(const struct store_setup *setup, struct error *error);

/* Appends a struct cell_spec to `cells` for each cell in which the saved state has warnings. */
void store_list_cells(const struct store *store, struct buffer *cells);

/* Starts the record of events, puts the saved warnings into the warning table, and saves the state once. */
void store_resume(struct store *store, msec now);

/*
 * Frees the store, which may be NULL. With `clean`, it first saves the state with exact broadcast counts, and
 * may block for several seconds; the caller must have stopped all broadcasts with table_suspend. Returns
 * false if that save did not reach the file.
 */
bool store_close(struct store *store, bool clean, msec now);

/* Notes an event of the warning table. The next store_commit saves what the event has changed. */
void store_observe(struct store *store, const struct event *event);

/*
 * Notes a Kill, or a write that replaces other warnings, even if it found no warning to stop. The response
 * then waits until no ended warning could resume from the file. `store` may be NULL.
 */
void store_note_kill(struct store *store);

/* Notes a Write-Replace or Kill that is about to be answered, even if it changed nothing. Accepts NULL. */
void store_note_request(struct store *store);

/* Returns the sequence number (ticket) of the latest change or request, or 0 if `store` is NULL. */
uint64_t store_ticket(const struct store *store);

/*
 * Returns the highest sequence number (ticket) up to which both the warnings and the record of events are
 * saved, so that responses may be sent. Returns 0 if `store` is NULL.
 */
uint64_t store_committed(const struct store *store);

/* Starts a save if one is due and none is under way. While the disk fails, it saves to shared memory. */
void store_commit(struct store *store, msec now);

struct store_stats store_stats(const struct store *store);
