/* What an eNB reports: segments that went out or did not, and cells that fail and come back. */
#include "core.h"

/* In an overloaded cell a warning's turns are minutes apart, so time alone does not show that it is stuck. */
#define LEAST_FAILED_PASSES 8

static bool has_failed_too_long(const struct table *table, const struct part *part)
{
    msec limit = GREATER(SECONDS(table->settings.resume_within_s), LEAST_FAILING_MS);
    return part->failed_passes >= LEAST_FAILED_PASSES && table->host.now - part->failing_since > limit;
}

/* The cell carries other segments, or it would be down by now. So the CBC may as well try again at once. */
static void give_up(struct table *table, struct cell *cell, struct warning *warning)
{
    cell_end(table, cell, warning, END_STALE);
    emit(table, (struct event){.kind = EVENT_CELL_LACKS, .cell = cell});
}

void table_confirm(struct table *table, uint64_t seq, bool sent, msec now)
{
    struct cell *cell = unconfirmed_cell(table, seq);
    struct handed_over *entry = unconfirmed_at(table, seq);
    if (!cell || !entry)
        return;
    table_set_time(table, now);
    entry->confirmed = true;
    /* The warning may have been killed since, or killed and written again. */
    struct warning *warning = cell_find(cell, entry->id);
    struct part *part = warning ? warning_part(warning, entry->sib) : NULL;
    if (entry->lingering) {
        lingering_note_report(&cell->carousels[entry->sib], entry->content, sent);
        carousel_resume(table, &cell->carousels[entry->sib]);
    } else if (part && part->content && part->content->number == entry->content) {
        struct carousel *carousel = &cell->carousels[entry->sib];
        carousel_confirmed(table, carousel, part, entry, sent);
        if (!sent && has_failed_too_long(table, part))
            give_up(table, cell, warning);
    }
    unconfirmed_trim(table);
}

void table_skip_si_period(struct table *table, uint32_t id, enum sib sib, msec now)
{
    struct cell *cell = find_cell(table, id);
    table_set_time(table, now);
    if (cell && cell_is_up(cell))
        carousel_skip_si_period(&cell->carousels[sib]);
}

void table_set_faults(struct table *table, uint32_t id, uint32_t set, uint32_t clear, msec now)
{
    struct cell *cell = find_cell(table, id);
    if (!cell)
        return;
    /* Stale warnings must go before the cell returns. Due ones must not go to a radio that has failed. */
    if (!cell_is_up(cell))
        table_advance(table, now);
    table_set_time(table, now);
    readiness_change(table, cell, (cell->faults & ~clear) | set);
    unconfirmed_trim(table);
}
