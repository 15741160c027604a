/* This file defines an entry: one event of the record, as it is queued in memory and stored in the file. */
#pragma once

#include "base/buffer.h"
#include "base/parse.h"
#include "core/types.h"

/* The kinds of event in the record. These values are saved in the file, so they must never change. */
enum entry_kind {
    ENTRY_ACCEPTED = 0, /* a Write-Replace request that at least one cell took */
    ENTRY_REFUSED = 1,  /* a Write-Replace request that no cell took, or a faulty request */
    ENTRY_KILL = 2,
    ENTRY_ENDED = 3, /* an ending: a warning has ended in some cells */
    ENTRY_CELL_DOWN = 4,
    ENTRY_CELL_UP = 5,
    ENTRY_START = 6, /* pwsd has started */
    ENTRY_STOP = 7,  /* pwsd has stopped cleanly */
    ENTRY_GAP = 8,   /* a span of time for which events may be missing */
};

extern const struct word entry_kind_words[];

/* The value of a number that does not apply or is not known. The file has NULL for it. */
#define ABSENT (-1)

/*
 * A row's id gives the order in which events were added. The id is the event's time in microseconds, or one
 * more than the id before it if that is greater. So an event at `time` (in milliseconds) never has an id
 * below FIRST_ID_AT(time).
 */
#define FIRST_ID_AT(time) ((time)*1000)

/*
 * The end reason (N_REASON) "lost": pwsd did not see the warning end, for example because the state file was
 * deleted (see unended.h). In an ENTRY_STOP, this value asks pwsd to search for such warnings at its next
 * start. The value is saved in the file, and is not a member of enum end_reason.
 */
#define REASON_LOST 100

/*
 * An entry's numbers, in the order of the file's columns. Times are milliseconds on the wall clock. An ending
 * is the end of a warning in some cells, and a gap is a span of time for which events may be missing. While
 * an ENTRY_START waits in the queue, its N_STARTED and N_CONTENT have another use: they hold the first and
 * last time of the events that earlier runs of pwsd may have lost, according to the state file.
 */
enum entry_number {
    N_KEY,     /* a running number; with N_TIME, it shows whether a queued entry is already in the file */
    N_KIND,    /* an enum entry_kind */
    N_TIME,    /* when the event happened; for a gap, when it ends */
    N_STARTED, /* for an ending, when the warning was accepted (0 if unknown); for a gap, when it begins */
    /* For an ending: the warning's internal number, which together with N_STARTED identifies the request. */
    N_CONTENT,
    N_MINOR,        /* 1 for a request that changed nothing. Such entries are the first to be dropped */
    N_MESSAGE_ID,   /* Message Identifier */
    N_SERIAL,       /* Serial Number */
    N_SIB,          /* 11 or 12: the SIB that carries the text */
    N_WARNING_TYPE, /* Warning Type */
    N_DCS,          /* Data Coding Scheme */
    N_PERIOD_S,     /* Repetition Period, or Extended Repetition Period */
    N_COUNT,        /* Number of Broadcasts Requested */
    N_REASON,       /* for an ending, an enum end_reason; for a Kill of all warnings, END_KILLED_ALL */
    NUMBERS
};

/* An entry's fields of variable size, in the order of the file's remaining columns. */
enum entry_field {
    F_FROM,        /* text: the sender of the request */
    F_WHY,         /* text: the reason for the event; for a start or a stop, pwsd's version */
    F_BODY,        /* Warning Message Contents */
    F_COORDINATES, /* Warning Area Coordinates */
    F_CELLS,       /* the cells concerned, with their broadcast counts, as cells_add packs them */
    FIELDS
};

/* One event of the record, such as a request or the end of a warning. It does not own its fields' octets. */
struct entry {
    int64_t numbers[NUMBERS];
    struct bytes fields[FIELDS];
};

/* Makes an entry whose other numbers are ABSENT, and whose fields are empty. */
struct entry entry_of(enum entry_kind kind, msec time);

/* A stretch of wall time in milliseconds, with both ends included. A zeroed span is empty. */
struct span {
    msec from, until;
};

/* Widens a span so that it includes `time`, which may lie on either side. Ignores 0 and ABSENT. */
void span_include(struct span *span, msec time);
void span_merge(struct span *span, struct span other);

/* Makes an entry that says that events may be missing during `span`. It points at `why`, without a copy. */
struct entry entry_of_gap(struct span span, const char *why);

/* Points a field at `text`, without copying it. */
void entry_set_text(struct entry *entry, enum entry_field field, const char *text);
void entry_set_id(struct entry *entry, struct warning_id id);

/* Returns the name of the reason why the entry's warning ended, or NULL if that is not a known reason. */
const char *entry_reason_name(const struct entry *entry);

/*
 * Copies an entry and its fields to the end of a queue. If memory runs out, it returns false and changes
 * nothing.
 */
bool entry_append(struct buffer *queue, const struct entry *entry);

/* Takes the first entry off a queue, with fields that point into the queue. Returns false if it is empty. */
bool entry_take(struct bytes *queue, struct entry *entry);

/*
 * An item of an entry's list of cells (F_CELLS): up to 256 cells that have consecutive cell identities and
 * the same broadcast count.
 */
struct cell_run {
    uint32_t first, length; /* the first cell's identity, and the number of cells */
    uint32_t at_least;      /* for an ended warning, a lower bound on each cell's broadcast count */
    enum counter counter;   /* for an ended warning, whether at_least is the exact count */
};

/* Adds a cell to a list for F_CELLS. If memory runs out, it sets `failed` in the buffer. */
void cells_add(struct buffer *cells, uint32_t cell, uint32_t at_least, enum counter counter);

/* Takes the first item off F_CELLS. Returns false if there is none. */
bool cells_take(struct bytes *cells, struct cell_run *run);

/* Returns whether the entry's F_CELLS includes that cell identity. */
bool entry_names_cell(const struct entry *entry, int64_t cell);
