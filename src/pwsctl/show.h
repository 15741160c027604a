/* The results of the control socket, for people. */
#pragma once

#include <jansson.h>

typedef void result_printer(const json_t *result);

result_printer show_warnings, show_cells, show_peers, show_history, show_stats, show_status, show_kill,
    show_cell, show_reload, show_time, show_event;
