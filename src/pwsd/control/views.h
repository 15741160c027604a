/* The listings of the control socket, as JSON text. */
#pragma once

#include "core/history.h"
#include "io/jsonl/json.h"
#include "pwsd/radio/failures.h"
#include "pwsd/s1/s1.h"

struct shown {
    const struct table *table;
    const struct s1 *s1;
    const struct history *history;
    const struct failures *failures;
};

void view_warnings(const struct shown *shown, struct buffer *out);
void view_cells(const struct shown *shown, struct buffer *out);
void view_peers(const struct shown *shown, struct buffer *out);
void view_history(const struct shown *shown, struct buffer *out);
void view_results(struct cell_results results, struct buffer *out);
