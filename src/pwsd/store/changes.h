/*
 * This file defines a set of rows that is being saved or loaded: either some changes, or the whole state. The
 * rows are copies, because the table goes on changing while a thread saves them. They are plain structs, so
 * that the memory copy can hold them as they are.
 */
#pragma once

#include "core/restore.h"
#include "pwsd/record/entry.h"

#define LATEST_TIME ((int64_t)1 << 52) /* the bound on a stored time, so that sums cannot overflow */
#define BOOT_ID_SIZE 36

/* These values take the place of a database's id. Real ids are random numbers above them. */
enum {
    NO_DATABASE = 0,       /* the file did not exist, or was empty */
    UNREAD_DATABASE = 1,   /* the file could not be read */
    SCHEMA_1_DATABASE = 2, /* the file has schema 1, which had no id */
};

/* What the state says about the run of pwsd that saved it. */
struct run {
    uint64_t database;              /* the id of the database */
    uint64_t stamp;                 /* grows with each save, to the file or to the memory copy */
    char boot_id[BOOT_ID_SIZE + 1]; /* the kernel's name for that boot of the host; empty if unknown */
    msec clock, wall;     /* the moment of the save, on that run's host clock and on the wall clock */
    msec booted;          /* `wall` less the time since boot, at the same moment */
    uint64_t next_number; /* the number for the next content */
    bool clean;           /* this was the last save of a clean stop */
};

/* Rows are saved in this order. Deletions can come last, because a deleted row is never added again. */
enum list {
    CONTENTS,       /* struct saved_content, whose pointers are not valid until changes_link */
    OCTETS,         /* the body, coordinates and sender of each content, one after another */
    PARTS,          /* struct saved_part */
    AREAS,          /* struct saved_area. A row whose `place` is 0 replaces all the areas of its cell */
    EVENTS,         /* a queue of entries that the record lacks. They are saved only in the memory copy */
    ENDED_PARTS,    /* struct ended_part */
    ENDED_CONTENTS, /* uint64_t: the numbers of contents to delete */
    LISTS
};

/* The key of a row to delete from the table `parts`. */
struct ended_part {
    uint64_t content, ecgi;
};

/* A zeroed set is empty. A function that cannot add a row for lack of memory sets `failed` in its list. */
struct changes {
    struct buffer lists[LISTS];
    struct buffer answers; /* all the rows of struct answers, if `has_answers` is set, or as loaded */
    bool has_answers;      /* `answers` replaces the saved ones */
    struct run run;
    struct span record_gap; /* what record_missing returned. Only the file has it; a memory copy has EVENTS */
    bool whole;             /* the rows are the whole state, and replace all that was saved before */
    bool has_kill; /* if these rows are not saved, the file keeps a warning that was killed or replaced */
    bool drops_history; /* schema 1's table `history` is to be deleted, since the record now has its rows */
};

#define ROWS(changes, list, type) BUFFER_ITEMS(&(changes)->lists[list], type)
#define ROW_COUNT(changes, list, type) BUFFER_COUNT(&(changes)->lists[list], type)

/* Adds a content, and copies the octets that it points to. */
void changes_add_content(struct changes *changes, const struct saved_content *content);

/* Adds the rows that an event of the table changes. Returns false if there is nothing to save for it. */
bool changes_add_event(struct changes *changes, const struct table *table, const struct event *event);

/* Adds all that the table holds, and sets `whole`. */
void changes_add_table(struct changes *changes, const struct table *table);

/* Adds the parts whose counts changes_add_event leaves out: those of endless and of single broadcasts. */
void changes_add_counts(struct changes *changes, const struct table *table);

/* Points each content at its octets. The pointers are valid until a row is added. */
void changes_link(struct changes *changes);

bool changes_lack_memory(const struct changes *changes);

/* Returns the size of all the rows, in octets. */
size_t changes_size(const struct changes *changes);

/* Removes the rows, and keeps `run`. */
void changes_clear(struct changes *changes);
void changes_free(struct changes *changes);
