/*
 * Rows on their way between the table and where they are kept: some changes, or the whole state. They are
 * copies, because the table moves on meanwhile, and plain ones, so that the spare can hold them as they are.
 */
#pragma once

#include "core/restore.h"

#define LATEST_TIME ((int64_t)1 << 52) /* keeps sums of stored times far from overflow */
#define BOOT_ID_SIZE 36

/* What stands for a database's id where there is none. Real ones are random, and greater. */
enum { NO_DATABASE, UNREAD_DATABASE, SCHEMA_1_DATABASE };

/* What is known of the run that saved the rows. */
struct run {
    uint64_t database, stamp; /* the stamp grows with each save, to the file or to the spare */
    char boot_id[BOOT_ID_SIZE + 1];
    msec clock, wall; /* one moment, on the run's own clock and the wall's */
    msec booted;      /* the wall's time less the time since boot, at that moment */
    uint64_t next_number;
    bool clean;
};

/* What is put comes before what is deleted, since neither a content nor a part ever comes back. */
enum list {
    CONTENTS,       /* struct saved_content, whose pointers mean nothing until changes_link */
    OCTETS,         /* the body, coordinates and sender of each, in turn */
    PARTS,          /* struct saved_part */
    AREAS,          /* struct saved_area. A row at place 0 begins its cell's list afresh */
    EVENTS,         /* entries that the record has not saved. They are written to the spare only */
    ENDED_PARTS,    /* struct ended_part */
    ENDED_CONTENTS, /* their numbers */
    LISTS
};

struct ended_part {
    uint64_t content, ecgi;
};

/* Zeroed, it is empty. */
struct changes {
    struct buffer lists[LISTS];
    struct run run;
    bool whole;         /* they replace all that was there */
    bool drops_history; /* the record has taken over that table of schema 1 */
};

#define ROWS(changes, list, type) BUFFER_ITEMS(&(changes)->lists[list], type)
#define ROW_COUNT(changes, list, type) BUFFER_COUNT(&(changes)->lists[list], type)

void changes_add_content(struct changes *changes, const struct saved_content *content);
bool changes_add_event(struct changes *changes, const struct table *table,
                       const struct event *event); /* false if it changes nothing that is saved */
void changes_add_table(struct changes *changes, const struct table *table);
void changes_add_counts(struct changes *changes, const struct table *table); /* that no event has added */

void changes_link(struct changes *changes);
bool changes_lack_memory(const struct changes *changes);
size_t changes_size(const struct changes *changes);
void changes_clear(struct changes *changes);
void changes_free(struct changes *changes);
