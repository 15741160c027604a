/*
 * The work that a request leaves for later calls, so that no one call takes long: telling of the warnings
 * that it ended, and giving busy cells their new timing. A request first finishes what the last one left.
 */
#include "core.h"

struct retiming {
    struct cell *cell;
    struct timing timing;
};

/* Until then the cell goes on in its old timing. Without memory it changes at once. */
void deferred_set_timing(struct table *table, struct cell *cell, struct timing timing)
{
    bool is_slow = cell_is_up(cell) && cell->warning_count && !timing_equal(cell->spec.timing, timing);
    if (!is_slow ||
        !buffer_append(&table->retimings, &(struct retiming){cell, timing}, sizeof(struct retiming)))
        readiness_set_timing(table, cell, timing);
}

/* Cutting a text afresh takes as long as a slice may. */
static void retime_slice(struct table *table)
{
    for (size_t done = 0; table->retimings.size && done < WARNINGS_PER_SLICE;) {
        struct retiming next = BUFFER_ITEMS(&table->retimings, struct retiming)[0];
        if (readiness_make_one_cut(table, next.cell, next.timing.si_size_bits))
            return;
        done += 1 + next.cell->warning_count;
        readiness_set_timing(table, next.cell, next.timing);
        buffer_drain(&table->retimings, sizeof next);
    }
    if (!table->retimings.size)
        buffer_free(&table->retimings);
}

bool table_has_untold_endings(const struct table *table)
{
    return table->untold.warnings;
}

bool table_has_deferred(const struct table *table)
{
    return table->untold.warnings || table->retimings.size;
}

void table_continue_deferred(struct table *table, msec now)
{
    table_advance(table, now);
    if (table->untold.warnings)
        endings_tell_slice(table);
    else
        retime_slice(table);
    table_advance(table, now);
}

void table_finish_deferred(struct table *table, msec now)
{
    while (table_has_deferred(table))
        table_continue_deferred(table, now);
}

void deferred_begin_request(struct table *table, msec now)
{
    table_finish_deferred(table, now);
    table->untold.told_at_once = 0;
    table_advance(table, now);
}
