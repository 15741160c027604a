/*
 * These functions print the results of the control socket's verbs on standard output, when --json is not
 * given.
 */
#pragma once

#include <jansson.h>

typedef void result_printer(const json_t *result);

/*
 * Each prints the result of the verb in its name. show_time is for `advance` and `wait`, and show_event for
 * `watch`.
 */
result_printer show_warnings, show_cells, show_peers, show_history, show_stats, show_status, show_kill,
    show_cell, show_reload, show_time, show_event;
