/*
 * This file carries out the Kill procedure of TS 36.413 8.12.2. A Kill also reaches a cell that is down,
 * because the warning would otherwise resume there. In a cell that has left the named area, it reaches the
 * warnings that the cell accepted while it was in that area.
 */
#include "core.h"

struct kill {
    const struct warning_id *id;
    enum end_reason reason;
};

/* Stops and discards the warning, and reports its count (8.12.2.2). A cell without it is not listed. */
static struct cell_result kill_in_cell(struct table *table, struct cell *cell, uint64_t left_at,
                                       void *context)
{
    const struct kill *kill = context;
    struct warning *warning = cell_find(cell, *kill->id);
    if (!warning) /* An ended warning may still be repeated for slow phones. Stop that, with no count. */
        cell_stop_lingering(table, cell, kill->id);
    if (!warning || !warning_predates(warning, left_at))
        return (struct cell_result){.outcome = CELL_NO_SUCH_WARNING};
    struct cell_result result = warning_result(cell, warning);
    cell_end(table, cell, warning, kill->reason);
    return result;
}

/* Stops every warning, and reports a count of 0 (8.12.2.2, last paragraph). */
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
