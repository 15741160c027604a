/*
 * This file declares the search for unended warnings. The record shows such a warning as accepted in a cell
 * and never ended there, although pwsd did not resume it at start-up. That happens when the state file was
 * lost, or when the event for the warning's end could not be recorded. The search adds an `ended` event for
 * each, with the reason "lost" and an unknown broadcast count.
 */
#pragma once

#include "core/table.h"
#include "pwsd/sql.h"

/* A search of the record for warnings that were accepted, have no recorded end, and were not resumed. */
struct unended;

/*
 * Begins a search for warnings whose end is missing from the record, or returns NULL if memory runs out.
 * `resumed` is the table of the warnings that were resumed at start-up, or NULL. If the state was saved at a
 * clean stop, `saved_at` is the wall time of that save, and otherwise 0. The search ends at once if that stop
 * is also the last one in the record, because then the record already has the end of every warning that is
 * not in the state file.
 */
struct unended *unended_create(const struct table *resumed, msec saved_at);
void unended_destroy(struct unended *search);

/*
 * Searches for a few milliseconds, on the record's thread. This run's ENTRY_START must be in the file. For
 * each warning whose end is missing, it appends an ENTRY_ENDED to `endings`, whose time the caller must set.
 * Returns SQLITE_OK if there is more to do, SQLITE_DONE at the end, or the SQLite code of an error, which
 * also ends the search.
 */
int unended_step(struct unended *search, sqlite3 *sqlite, struct buffer *endings);
