/* What an eNB reports: segments that have gone out, and cells that fail and come back. */
#include "core.h"

void table_confirm(struct table *table, uint64_t seq, msec now)
{
    struct cell *cell = unconfirmed_cell(table, seq);
    struct handed_over *entry = unconfirmed_at(table, seq);
    if (!cell || !entry)
        return;
    table->now = GREATER(table->now, now);
    entry->confirmed = true;
    /* The warning may have been killed since, or killed and written again. */
    struct warning *warning = cell_find(cell, entry->id);
    const struct content *content = warning ? warning_part(warning, entry->sib)->content : NULL;
    if (content && content->number == entry->content)
        carousel_confirmed(table, &cell->carousels[entry->sib], warning, entry->extra);
    unconfirmed_trim(table);
}

void table_set_faults(struct table *table, uint32_t id, uint32_t set, uint32_t clear, msec now)
{
    struct cell *cell = areas_find(&table->areas, id);
    if (!cell)
        return;
    /* Stale warnings must go before the cell returns. Due ones must not go to a radio that has failed. */
    if (!cell_is_up(cell))
        table_advance(table, now);
    table->now = GREATER(table->now, now);
    readiness_change(table, cell, (cell->faults & ~clear) | set);
    unconfirmed_trim(table);
}
