/*
 * The overview is the daemon's current state in one JSON object of bounded size. Plain `pwsctl` and the web
 * page show it.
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
 *   about                The daemon's identity, start time and main settings.
 *   stats, peers         The daemon's counters, and its S1 associations.
 *   cells                The first OVERVIEW_MAX_CELLS cells.
 *   states               The number of cells in each state.
 *   warnings             The newest OVERVIEW_MAX_WARNINGS ongoing warnings.
 *   warning_count        The number of all ongoing warnings.
 *   problems             What is wrong, with remedies, from overview_problems.
 *
 * Each warning also gets these members:
 *
 *   cell_count   The number of its cells. Its list `cells` has at most OVERVIEW_MAX_CELLS of them.
 *   least, most  The range of its broadcast counts, over the cells whose count is exact; -1 without any.
 *   inexact      The number of cells whose count is not exact.
 *   known        An object with `least` and `most` over all cells, taking inexact counts as lower bounds.
 *   failing      The number of cells whose eNB fails to send this warning.
 *   silent       The number of cells that are down, or whose eNB fails to send this warning.
 */
json_t *overview_get(const char *socket, struct error *error);

/*
 * Returns a new JSON list of what is wrong with the daemon, from a result of overview_get. Each item has the
 * texts `what` and `remedy`. An item that counts requests which were refused earlier, and so is not a present
 * fault, also has the member `past`, set to true.
 */
json_t *overview_problems(const json_t *overview);

/* Prints a result of overview_get, the daemon's current state, as a summary that fits one terminal screen. */
void overview_print(const json_t *overview);
