/*
 * A listing is a control socket result that can be very long, such as a row for each warning in each cell. It
 * is produced in slices, one in each turn of the event loop and only as fast as the client reads, so that it
 * never delays a broadcast.
 */
#pragma once

#include "base/keymap.h"
#include "io/jsonl/json.h"
#include "pwsd/clock.h"
#include "pwsd/radio/failures.h"
#include "pwsd/record/record.h"
#include "pwsd/s1/s1.h"

#define ROWS_PER_SLICE 512

/* The modules from which long results are read. They may change between two pieces (slices) of a result. */
struct sources {
    struct table *table;
    struct record *record;
    const struct failures *failures;
    const struct clock *clock;
};

struct listing;

/* Appends the next piece (slice) of a long result to `out`, as JSON. Returns false if it was the last. */
typedef bool listing_step(struct listing *listing, const struct sources *sources, struct buffer *out);

/*
 * The progress of a listing: a long pwsctl result, which is sent in pieces (slices) so that it delays no
 * broadcast. A zeroed struct means that the result has no listing.
 */
struct listing {
    listing_step *step;
    bool failed; /* memory ran out, or the record (the log of past events) could not be read */
    bool named;  /* `pwsctl status` asks about the warning `id`, and not about the cells' readiness */
    struct warning_id id;
    struct buffer items; /* what is to be listed: ECGIs (uint64_t), or struct cell_result for `kill` */
    size_t at;           /* the index in `items` of the next cell to read */
    size_t printed;      /* the number of rows printed so far, or for `warnings` the number of groups */

    /*
     * Only `pwsctl warnings` uses these. It collects the cells of each warning in a group before it prints
     * any.
     */
    struct buffer groups;      /* an array of struct group */
    struct keymap group_index; /* from a group's key to its index in `groups` */
    /*
     * Maps content.number, which identifies a text or primary notification, to a hash of its payload and
     * schedule.
     */
    struct keymap hashes;
    size_t row; /* the next row to print of the current group */

    /*
     * Set if the rows come from the record, pwsd's log of past events. The record's thread then makes them.
     */
    struct query *query;
};

/*
 * Each of these begins a long result (a listing) in a zeroed struct, for the pwsctl command of that name. The
 * exceptions are list_results, which lists the cells of a Kill, and list_query, which lists the output of a
 * query of the record (pwsd's log of past events). If memory runs out, each sets listing->failed.
 */
void list_warnings(struct listing *listing, const struct sources *sources);
void list_cells(struct listing *listing, const struct sources *sources);
void list_status(struct listing *listing, const struct sources *sources,
                 const struct warning_id *id /* or NULL */);
void list_results(struct listing *listing, struct cell_results results); /* copies the results */
void list_record(struct listing *listing, const struct sources *sources, struct filter filter);
void list_query(struct listing *listing, struct query *query /* NULL if memory ran out */);
void list_history(struct listing *listing, const struct sources *sources);

/*
 * Copies the ECGI of every served cell to listing->items. A long result takes several turns of the event
 * loop, and a reload of the configuration may add or remove cells in between.
 */
void listing_note_cells(struct listing *listing, const struct table *table);

/*
 * Begins a JSON object with one cell's broadcast count, after a comma unless it is the `first` of its list.
 * The caller appends the closing brace.
 */
void print_count(struct buffer *out, bool first, uint32_t cell, uint32_t broadcasts, enum counter counter);

/* Frees what the listing holds, whether or not it has finished. */
void listing_free(struct listing *listing);
