/*
 * This header defines the form in which warnings are saved, and declares how they are put back after a
 * restart. The store copies these structs into shared memory as they are, so their layout must not change.
 */
#pragma once

#include "core/table.h"

/* The saved fields of a struct content, which is a text or primary notification with its schedule. */
struct saved_content {
    uint64_t number;
    struct payload payload;
    uint32_t period_s, count;
    struct origin origin;
};

/* The saved progress of one text or primary notification in one cell (struct part). Times are host time. */
struct saved_part {
    uint64_t ecgi;
    uint64_t content;    /* the saved_content.number of the part's text or primary notification */
    msec due;            /* when the next broadcast should begin */
    msec paused_since;   /* when the cell went down; NEVER if it was up */
    uint32_t broadcasts; /* how many broadcasts the eNB has confirmed */
    uint8_t state;       /* enum part_state. A broadcast that was not yet counted is saved as PART_WAITING */
    /* A paged phone still lacked the message, so the phones are paged again when the part resumes. */
    bool needs_pass;
    bool daemon_died, confirmation_lost; /* if either is true, the broadcast count is reported as unknown */
};

/*
 * A tracking area or emergency area that a cell is in, or has left. The rows of one cell are consecutive, in
 * the order of `place`.
 */
struct saved_area {
    uint64_t ecgi;
    struct membership area;
    uint32_t place; /* the index in cell->areas */
    bool stated;    /* the cell's TAC and PLMNs came from its eNB, and not from the configuration */
};

struct saved_table {
    const struct saved_content *contents; /* sorted by saved_content.number, lowest first */
    const struct saved_part *parts;
    const struct saved_area *areas;
    size_t content_count, part_count, area_count;
    uint64_t next_number; /* the content.number that the next new text or primary gets */
    bool clean;           /* the table was saved at a clean stop, so nothing went on air afterwards */
    msec surely_dead;     /* host time from which the warnings are known to have been off the air */
};

/* What table_restore did with the saved warnings. A warning counts once for each cell that had it. */
struct restored {
    size_t resumed;  /* warnings that go on */
    size_t stale;    /* warnings that ended because they had been off the air for too long */
    size_t unserved; /* warnings that ended because their cell is no longer served */
    /*
     * Warnings that ended because they are too long for the SI size, and texts or primary notifications that
     * could not be restored because memory ran out.
     */
    size_t failed;
};

/* Whether `state` is a value of enum part_state that part_save can give. */
static inline bool part_state_is_saved(int64_t state)
{
    return state == PART_WAITING || state == PART_ALL_COUNTED || state == PART_FINISHED;
}

/* Returns the saved form of a cell's text or primary notification. part->content must not be NULL. */
struct saved_part part_save(const struct table *table, const struct cell *cell, const struct part *part);

/*
 * Puts saved warnings into a table that has its cells and no warnings yet. Those that resume go on air with
 * the next table_advance.
 */
struct restored table_restore(struct table *table, const struct saved_table *saved);
