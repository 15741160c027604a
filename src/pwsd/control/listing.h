/*
 * A result of the control socket that may have a row for each warning in each cell. It is made a slice
 * at a time, so that it never holds up the loop, and only as fast as the client reads.
 */
#pragma once

#include "base/keymap.h"
#include "io/jsonl/json.h"
#include "pwsd/clock.h"
#include "pwsd/radio/failures.h"
#include "pwsd/record/record.h"
#include "pwsd/s1/s1.h"

#define ROWS_PER_SLICE 512

/* What the listings look at. It may change between two slices. */
struct shown {
    struct table *table;
    struct record *record;
    const struct failures *failures;
    const struct clock *clock;
};

struct listing;

/* Appends the next slice. False once there is no more. */
typedef bool listing_step(struct listing *listing, const struct shown *shown, struct buffer *out);

/* A zeroed listing is empty. */
struct listing {
    listing_step *step;
    bool failed; /* for want of memory */
    bool named;  /* it is about one warning, `id` */
    struct warning_id id;
    struct buffer items; /* what is to be listed: ECGIs, or results */
    size_t at, printed;
    /* Rows that stand in groups are gathered before they are printed. */
    struct buffer groups;
    struct keymap group_index, hashes;
    size_t row;
    struct query *query; /* of the record, whose thread makes the slices */
};

/* rows.c. Each begins a listing. */
void list_cells(struct listing *listing, const struct shown *shown);
void list_status(struct listing *listing, const struct shown *shown, const struct warning_id *id);
void list_results(struct listing *listing, struct cell_results results);
void list_record(struct listing *listing, const struct shown *shown, struct filter filter);
void list_history(struct listing *listing, const struct shown *shown);
void listing_note_cells(struct listing *listing, const struct table *table);
void print_count(struct buffer *out, bool first, uint32_t cell, uint32_t broadcasts, enum counter counter);

/* groups.c */
void list_warnings(struct listing *listing, const struct shown *shown);
void listing_free(struct listing *listing);
