/*
 * This file defines a set of rows that is being saved or loaded: either some changes, or the whole state. The
 * rows are copies, because the warning table goes on changing while a thread saves them. They are plain
 * structs, so that they can also be kept unchanged in shared memory (memory_copy.h).
 *
 * A content is a warning's primary notification or its text, which all cells share. A part is the progress of
 * one content in one cell.
 */
#pragma once

#include "core/restore.h"
#include "pwsd/record/entry.h"

#define LATEST_TIME ((int64_t)1 << 52) /* the bound on a stored time, so that sums cannot overflow */
#define BOOT_ID_SIZE 36

/* Special values of run.database, the id of a state file. A real id is a random number above these. */
enum {
    NO_DATABASE = 0,       /* the file did not exist, or was empty */
    UNREAD_DATABASE = 1,   /* the file could not be read */
    SCHEMA_1_DATABASE = 2, /* the file has schema 1, which had no id */
};

/* What the saved state says about the pwsd process (the run) that saved it. */
struct run {
    uint64_t database; /* a random id that tells this database from one put in its place */
    uint64_t stamp;    /* the number of this save; saves to the file and to shared memory both raise it */
    char boot_id[BOOT_ID_SIZE + 1]; /* the kernel's name for that boot of the host; empty if unknown */
    msec clock, wall;     /* the moment of the save, on that run's host clock and on the wall clock */
    msec booted;          /* the wall time at which the host booted: `wall` less the time since boot */
    uint64_t next_number; /* the id that the next warning text or primary notification will get */
    bool clean;           /* this was the last save of a clean stop */
};

/*
 * The kinds of row, in the order in which they are saved. Deletions can be saved after all insertions,
 * whatever order they happened in, because a deleted row is never added again. A content is a warning's text
 * or primary notification, and a part is one content in one cell.
 */
enum list {
    CONTENTS, /* struct saved_content, whose pointers are not valid until changes_link */
    OCTETS,   /* the body, coordinates and sender of each content, one after another */
    PARTS,    /* struct saved_part */
    /*
     * Each row is a struct saved_area: one of a cell's tracking and emergency areas. Saving a cell's first
     * row (`place` 0) deletes the areas that were saved for that cell before.
     */
    AREAS,
    EVENTS,         /* events that are not in the record's file yet; saved only to shared memory */
    ENDED_PARTS,    /* struct ended_part */
    ENDED_CONTENTS, /* uint64_t: the numbers of contents to delete */
    LISTS
};

/* The key of a row to delete from the SQL table `parts`: a warning's text or primary, in one cell. */
struct ended_part {
    uint64_t content, ecgi;
};

/*
 * A set of rows for the state file: either some changes to the ongoing warnings, or all of them. A zeroed set
 * is empty. A function that cannot add a row for lack of memory sets `failed` in that row's list.
 */
struct changes {
    struct buffer lists[LISTS];
    /* pwsd's recent S1 responses, kept in case an eNB repeats a request; packed as in answers.h. */
    struct buffer answers;
    bool has_answers; /* `answers` replaces the saved ones */
    struct run run;
    struct span record_gap; /* the wall times of events that pwsd's event record has failed to save */
    bool whole;             /* the rows are the whole state, and replace all that was saved before */
    bool has_kill; /* if these rows are not saved, the file keeps a warning that was killed or replaced */
    bool drops_history; /* delete the old schema's table `history`, which has moved to the record */
};

#define ROWS(changes, list, type) BUFFER_ITEMS(&(changes)->lists[list], type)
#define ROW_COUNT(changes, list, type) BUFFER_COUNT(&(changes)->lists[list], type)

/* Adds a row for a warning's text or primary notification, and copies the octets that it points to. */
void changes_add_content(struct changes *changes, const struct saved_content *content);

/* Adds the rows that an event of the warning table changes. Returns false if there is nothing to save. */
bool changes_add_event(struct changes *changes, const struct table *table, const struct event *event);

/* Adds rows for every warning and cell in the warning table, and sets changes->whole. */
void changes_add_table(struct changes *changes, const struct table *table);

/*
 * Adds the broadcast counts of the warnings that are broadcast only once or until killed. changes_add_event
 * does not save those counts with each broadcast.
 */
void changes_add_counts(struct changes *changes, const struct table *table);

/* Points each CONTENTS row at its body, coordinates and sender in OCTETS. Valid until a row is added. */
void changes_link(struct changes *changes);

/* Returns whether a row was lost for lack of memory, so that the set must not be saved. */
bool changes_lack_memory(const struct changes *changes);

/* Returns the size of all the rows, in octets. */
size_t changes_size(const struct changes *changes);

/* Removes the rows and clears the flags. changes->run and changes->record_gap stay. */
void changes_clear(struct changes *changes);
void changes_free(struct changes *changes);
