/*
 * This file turns the warning table's events into entries of the record. When the same thing happens in many
 * cells during one iteration of the event loop, those events are merged into one entry with a list of cells.
 */
#pragma once

#include "base/keymap.h"
#include "entry.h"

/* Record entries that are being built, each for one event in many cells. A zeroed gathering is empty. */
struct gathering {
    struct buffer groups;  /* one struct group (see gather.c) for each entry, oldest first */
    struct keymap endings; /* maps an ended warning's content number and reason to an index in `groups` */
    bool failed;           /* an event was lost for lack of memory */
};

/* Notes the ending of a warning, or a cell that goes up or down. Ignores all other events. */
void gather_event(struct gathering *gathering, const struct event *event);

/*
 * Copies the gathered entry number `index` to `entry`, whose time and F_CELLS are left unset, and returns its
 * list of cells. The entry and the list are valid until gather_clear. Returns NULL if `index` is past the
 * last entry.
 */
const struct buffer *gather_entry(const struct gathering *gathering, size_t index, struct entry *entry);

/* Empties the gathering and frees its memory. */
void gather_clear(struct gathering *gathering);
