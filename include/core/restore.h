/* Putting saved warnings back after a restart. */
#pragma once

#include "core/table.h"

struct saved_content {
    uint64_t number;
    struct payload payload;
    uint32_t period_s, count;
    struct origin origin;
};

/* Times are on the host's clock. */
struct saved_part {
    uint64_t ecgi;
    uint64_t content;
    msec due;
    msec paused_since; /* NEVER if the cell was up */
    uint32_t broadcasts;
    uint8_t state; /* never PART_SENDING: a broadcast that was not counted is made again */
    bool owed, daemon_died, confirmation_lost;
};

/* The rows of one cell stand together, in the order of its list of areas. */
struct saved_area {
    uint64_t ecgi;
    struct membership area;
    uint32_t place; /* in that list */
    bool stated;
};

struct saved_table {
    const struct saved_content *contents; /* by rising number */
    const struct saved_part *parts;
    const struct saved_area *areas;
    size_t content_count, part_count, area_count;
    uint64_t next_number;
    bool clean;       /* saved at a clean stop, so nothing went on air afterwards */
    msec surely_dead; /* the daemon is known to have stopped by then */
};

struct restored {
    size_t resumed, stale, unserved, failed; /* in parts; unserved ones were in cells no longer served */
};

/* Whether `state` is a value of enum part_state that part_save can give. */
static inline bool part_state_is_saved(int64_t state)
{
    return state == PART_WAITING || state == PART_SPENT || state == PART_FINISHED;
}

struct saved_part part_save(const struct table *table, const struct cell *cell, const struct part *part);

/* For a table that has its cells and no warnings. What it resumes goes on air with the next table_advance. */
struct restored table_restore(struct table *table, const struct saved_table *saved);
