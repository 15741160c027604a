/* What an eNB reports: segments that went out or did not, and cells that fail and come back. */
#include "core.h"

/* Timed from its due time too, since another warning may have been failing for longer. */
static bool has_failed_too_long(const struct table *table, const struct carousel *carousel,
                                const struct part *part)
{
    msec failing = LESSER(host_now(table) - carousel->failing_since, table->now - part->due);
    return failing > SECONDS(table->settings.resume_within_s);
}

void table_confirm(struct table *table, uint64_t seq, bool sent, msec now)
{
    struct cell *cell = unconfirmed_cell(table, seq);
    struct handed_over *entry = unconfirmed_at(table, seq);
    if (!cell || !entry)
        return;
    table->now = GREATER(table->now, now);
    entry->confirmed = true;
    /* The warning may have been killed since, or killed and written again. */
    struct warning *warning = cell_find(cell, entry->id);
    struct part *part = warning ? warning_part(warning, entry->sib) : NULL;
    if (part && part->content && part->content->number == entry->content) {
        struct carousel *carousel = &cell->carousels[entry->sib];
        carousel_confirmed(table, carousel, part, entry, sent);
        if (!sent && has_failed_too_long(table, carousel, part))
            cell_end(table, cell, warning, END_STALE);
    }
    unconfirmed_trim(table);
}

void table_set_faults(struct table *table, uint32_t id, uint32_t set, uint32_t clear, msec now)
{
    struct cell *cell = find_cell(table, id);
    if (!cell)
        return;
    /* Stale warnings must go before the cell returns. Due ones must not go to a radio that has failed. */
    if (!cell_is_up(cell))
        table_advance(table, now);
    table->now = GREATER(table->now, now);
    readiness_change(table, cell, (cell->faults & ~clear) | set);
    unconfirmed_trim(table);
}
