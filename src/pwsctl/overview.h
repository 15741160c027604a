/*
 * The overview is the daemon's current state in one JSON object of bounded size. The summary and the page
 * show it.
 */
#pragma once

#include "base/error.h"

#include <jansson.h>

#define OVERVIEW_MAX_CELLS 1024
#define OVERVIEW_MAX_WARNINGS 256

/*
 * Asks the daemon for its state, and returns a new object with the members below. On failure it sets `error`
 * and returns NULL.
 *
 *   about, stats, peers  The results of those verbs.
 *   cells                The first OVERVIEW_MAX_CELLS cells.
 *   states               The number of cells in each state.
 *   warnings             The newest OVERVIEW_MAX_WARNINGS ongoing warnings.
 *   warning_count        The number of all ongoing warnings.
 *   problems             The result of overview_problems.
 *
 * Each warning also gets these members:
 *
 *   cell_count   The number of its cells. Its list `cells` has at most OVERVIEW_MAX_CELLS of them.
 *   least, most  The range of the counts in the cells whose count is exact, or -1 if there is no such cell.
 *   inexact      The number of cells whose count is not exact.
 *   known        An object with `least` and `most` over all cells. An inexact count is taken at its lower
 * bound. failing      The number of cells whose eNB fails to send this warning. silent       The number of
 * cells that are down, or whose eNB fails to send this warning.
 */
json_t *overview_get(const char *socket, struct error *error);

/*
 * Returns a new list of what is wrong with the daemon. Each item has the texts `what` and `remedy`. An item
 * about requests that were refused earlier, and not about a present fault, also has `past`.
 */
json_t *overview_problems(const json_t *overview);

/* Prints the overview on one terminal screen. */
void overview_print(const json_t *overview);
