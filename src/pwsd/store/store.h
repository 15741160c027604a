/*
 * The ongoing warnings in SQLite. The loop gathers changes, and a thread commits all that have
 * gathered as one transaction. While the disk fails or hangs, the whole state goes to a spare in memory
 * that outlives the process. So nothing acknowledged is undone, and nothing waits long for a disk.
 */
#pragma once

#include "base/error.h"
#include "core/table.h"
#include "pwsd/record/record.h"

#include <ev.h>

#define STORE_SCHEMA_VERSION 2

struct store;

struct store_setup {
    struct ev_loop *loop;
    const char *path;
    struct table *table;
    struct record *record;
    bool manual_clock;
};

struct store_stats {
    uint64_t commits, faults;
    bool healthy;
};

/* Takes the lock and reads the state, writing nothing. Another daemon's lock or a newer schema fails it. */
struct store *store_open(const struct store_setup *setup, struct error *error);

/* Appends a struct cell_spec for each cell that what was read has warnings in. */
void store_list_cells(const struct store *store, struct buffer *cells);

/* Puts what was read into the table, and starts the record. Here and below, `now` is the host's time. */
void store_resume(struct store *store, msec now);

/* With `clean`, after table_suspend: saves exact counts. False if the file does not have them. Blocks for a
 * while. */
bool store_close(struct store *store, bool clean, msec now);

void store_observe(struct store *store, const struct event *event);

/* For a Write-Replace or a Kill that is about to be acknowledged, whatever it changed. Does nothing with
 * NULL. */
void store_note_request(struct store *store);

/* The ticket that covers all so far, and the last that the state and the record both have. 0 with NULL. */
uint64_t store_ticket(const struct store *store);
uint64_t store_committed(const struct store *store);

/* Starts whatever writing is due and not under way. */
void store_commit(struct store *store, msec now);

struct store_stats store_stats(const struct store *store);
