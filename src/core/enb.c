/*
 * This file applies an eNB's feedback to the warning table: which segments the eNB has sent or failed to
 * send, and which cells work.
 */
#include "core.h"

/*
 * pwsd stops trying to send a text or primary notification only after this many attempts in a row have had a
 * failed segment. Time alone does not show that the eNB cannot send it, because in an overloaded cell the
 * attempts can be minutes apart.
 */
#define LEAST_FAILED_PASSES 8

static bool has_failed_too_long(const struct table *table, const struct part *part)
{
    msec limit = GREATER(SECONDS(table->settings.resume_within_s), LEAST_FAILING_MS);
    return part->failed_passes >= LEAST_FAILED_PASSES && table->host.now - part->failing_since > limit;
}

void table_confirm(struct table *table, uint64_t seq, bool sent, msec now)
{
    struct cell *cell = unconfirmed_cell(table, seq);
    struct handed_over *segment = unconfirmed_at(table, seq);
    if (!cell || !segment)
        return;
    table_set_time(table, now);
    segment->reported = true;
    struct carousel *carousel = &cell->carousels[segment->sib];
    struct part *part = cell_part_of_segment(cell, segment);
    if (segment->lingering) {
        lingering_note_report(carousel, segment->content, sent);
        carousel_resume(carousel);
    } else if (part) {
        carousel_take_report(table, carousel, part, segment, sent);
        if (!sent && has_failed_too_long(table, part))
            cell_give_up(table, cell, part);
    }
    unconfirmed_trim(table);
    invariants_check(table);
}

void table_skip_si_period(struct table *table, uint32_t id, enum sib sib, msec now)
{
    struct cell *cell = find_cell(table, id);
    table_set_time(table, now);
    if (cell && cell_is_up(cell))
        si_periods_skip(&cell->carousels[sib]);
    invariants_check(table);
}

void table_set_faults(struct table *table, uint32_t id, uint32_t set, uint32_t clear, msec now)
{
    struct cell *cell = find_cell(table, id);
    if (!cell)
        return;
    /*
     * If the cell is down, run the timers first, so that stale warnings end before the cell returns. If it is
     * up, do not run them: they would hand segments to a radio that has just failed.
     */
    if (!cell_is_up(cell))
        table_advance(table, now);
    table_set_time(table, now);
    readiness_change(table, cell, (cell->faults & ~clear) | set);
    unconfirmed_trim(table);
    invariants_check(table);
}
