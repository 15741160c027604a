/*
 * Kill, TS 36.413 8.12.2. It reaches a cell that is down too, or the warning would resume there. And it
 * reaches a cell that has left the area, for the warnings that the cell took along.
 */
#include "core.h"

struct kill {
    const struct warning_id *id;
    enum end_reason reason;
};

/* 8.12.2.2: stop, discard, and report the count. A cell that had nothing to stop is left out. */
static struct cell_result kill_in_cell(struct table *table, struct cell *cell, uint64_t left_at,
                                       void *context)
{
    const struct kill *kill = context;
    struct warning *warning = cell_find(cell, *kill->id);
    if (!warning) /* one that only lingers is stopped, but is not ongoing */
        cell_stop_lingering(table, cell, kill->id);
    if (!warning || !warning_predates(warning, left_at))
        return (struct cell_result){.outcome = CELL_NO_SUCH_WARNING};
    struct cell_result result = warning_result(cell, warning);
    cell_end(table, cell, warning, kill->reason);
    return result;
}

/* 8.12.2.2, last paragraph: stop everything, and report a count of 0. */
static struct cell_result kill_all_in_cell(struct table *table, struct cell *cell, uint64_t left_at,
                                           void *context)
{
    const struct kill *kill = context;
    size_t before = cell->warning_count;
    if (left_at == STILL_IN)
        cell_stop_lingering(table, cell, NULL);
    cell_end_older(table, cell, left_at, kill->reason);
    return (struct cell_result){.outcome =
                                    cell->warning_count < before ? CELL_COUNTED : CELL_NO_SUCH_WARNING};
}

void table_kill(struct table *table, const struct warning_id *id, const struct area *area,
                enum end_reason reason, msec now, struct answer *answer)
{
    *answer = (struct answer){0};
    table_advance(table, now);
    areas_walk(table, area, true, id ? kill_in_cell : kill_all_in_cell, &(struct kill){id, reason}, answer);
    table_advance(table, now);
}
