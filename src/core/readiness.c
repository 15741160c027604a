/*
 * This file handles cells that go down, come back or change their timing. A cell's warnings pause while it is
 * down, and then either resume or end as stale.
 */
#include "core.h"

const char *cell_state_name(uint32_t faults)
{
    static const struct word states[] = {
        {"up", 0}, {"no-enb", FAULT_NO_ENB}, {"radio-failure", FAULT_RADIO}, {"operator", FAULT_OPERATOR},
        {0},
    };
    return word_name(states, faults & -faults);
}

/*
 * A cell that is still down loses all its warnings. A cell that has come back loses those that no MME has
 * sent again. An outdated alert is worse than none, and the CBC reloads the warnings that it still wants.
 */
void readiness_end_stale(struct table *table, struct cell *cell)
{
    for (size_t i = cell->warning_count; i-- > 0;)
        if (!cell_is_up(cell) || cell_warning(cell, i)->resumed)
            cell_end(table, cell, cell_warning(cell, i), END_STALE);
}

void readiness_set_stale_timer(struct table *table, struct cell *cell)
{
    msec resume = SECONDS(table->settings.resume_within_s);
    msec confirm = SECONDS(table->settings.confirm_within_s);
    msec expiry = NEVER;
    /* A cell that is down for exactly resume_within_s still resumes, unless that setting is 0. */
    if (cell->warning_count && !cell_is_up(cell))
        expiry = cell->down_at + resume + (resume > 0);
    else if (cell->warning_count && confirm && cell->indicated_at != NEVER)
        expiry = cell->indicated_at + confirm;
    wheel_set(&table->stale_timers, &cell->stale_timer, expiry);
}

void table_restart_indicated(struct table *table, uint32_t id, msec now)
{
    struct cell *cell = find_cell(table, id);
    table_set_time(table, now);
    if (!cell || !cell_is_up(cell) || cell->indicated_at != NEVER)
        return;
    cell->indicated_at = table->host.now;
    readiness_set_stale_timer(table, cell);
    invariants_check(table);
}

/*
 * Takes SIB10, SIB11 and SIB12 off the air. pwsd stops waiting for the eNB's reports on the segments that it
 * has given to the eNB, so a broadcast count that depends on those reports becomes unknown.
 */
static void halt_cell(struct table *table, struct cell *cell)
{
    for (size_t i = 0; i < cell->warning_count; i++) {
        struct warning *warning = cell_warning(cell, i);
        for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++) {
            if (!part_awaits_confirmation(cell, part))
                continue;
            part->confirmation_lost = true;
            emit(table, (struct event){.kind = EVENT_CHANGED, .cell = cell, .warning = warning});
        }
    }
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_halt(table, &cell->carousels[sib]);
}

static void pause_cell(struct table *table, struct cell *cell)
{
    cell->down_at = table->host.now;
    halt_cell(table, cell);
    cell->indicated_at = NEVER;
    readiness_set_stale_timer(table, cell);
}

/*
 * Makes the part's segments fit the cell's SI size. Returns false if they cannot, or if memory runs out.
 * Segments that still fit are kept, because a phone may combine segments from different transmissions of the
 * message (TS 36.331 5.2.1.5).
 */
static bool fit_part(struct table *table, const struct cell *cell, struct part *part)
{
    uint32_t bits = cell->spec.timing.si_size_bits;
    if (!part_is_live(part) || (!cell->may_resegment && part->segmentation->largest <= bits / 8))
        return true;
    const struct segmentation *segmentation =
        content_segment_for(table, part->content, bits, part->warning->parts[PRIMARY].content);
    if (!segmentation || !segmentation->segment_count)
        return false;
    part->segmentation = segmentation;
    return true;
}

/* Fits every warning to the cell's SI size, and ends those that are too long for it. */
static void fit_warnings(struct table *table, struct cell *cell)
{
    for (size_t i = cell->warning_count; i-- > 0;) {
        struct warning *warning = cell_warning(cell, i);
        if (fit_part(table, cell, &warning->parts[PRIMARY]) && fit_part(table, cell, &warning->parts[TEXT]))
            continue;
        emit(table, (struct event){.kind = EVENT_TOO_LONG, .cell = cell, .warning = warning});
        cell_end(table, cell, warning, END_STALE);
        cell->lost_to_si_size = true;
    }
    cell->may_resegment = false;
}

static void restart_carousels(struct table *table, struct cell *cell)
{
    cell->up_at = cell_now(cell);
    for (enum sib sib = 0; sib < SIB_COUNT; sib++) {
        carousel_sum_parts(&cell->carousels[sib]);
        carousel_resume(&cell->carousels[sib]);
    }
}

static void resume_cell(struct table *table, struct cell *cell)
{
    readiness_set_stale_timer(table, cell);
    fit_warnings(table, cell);
    restart_carousels(table, cell);
}

/* A change of timing is no restart of the cell: no MME is told, and confirm_within_s keeps running. */
void readiness_set_timing(struct table *table, struct cell *cell, struct timing timing)
{
    if (timing_equal(cell->spec.timing, timing))
        return;
    bool shrinks = timing.si_size_bits < cell->spec.timing.si_size_bits;
    bool grows = timing.si_size_bits > cell->spec.timing.si_size_bits;
    cell->spec.timing = timing;
    /* A warning that ended because it no longer fitted may fit again, so ask the CBC to reload the cell. */
    if (grows && cell->lost_to_si_size && cell_is_up(cell))
        emit(table, (struct event){.kind = EVENT_CELL_LACKS, .cell = cell});
    cell->lost_to_si_size &= !grows;
    halt_cell(table, cell);
    if (!cell_is_up(cell)) /* The warnings are fitted to the new SI size when the cell comes back. */
        return;
    if (shrinks)
        fit_warnings(table, cell);
    restart_carousels(table, cell);
}

void readiness_change(struct table *table, struct cell *cell, uint32_t faults)
{
    bool was_up = cell_is_up(cell);
    cell->faults = (uint8_t)faults;
    if (was_up == cell_is_up(cell))
        return;
    if (was_up)
        pause_cell(table, cell);
    else
        resume_cell(table, cell);
    emit(table, (struct event){.kind = was_up ? EVENT_CELL_DOWN : EVENT_CELL_UP, .cell = cell});
    for (size_t i = 0; i < cell->warning_count; i++) {
        cell_warning(cell, i)->resumed = true;
        emit(table, (struct event){.kind = EVENT_CHANGED, .cell = cell, .warning = cell_warning(cell, i)});
    }
}

void table_suspend(struct table *table, msec now)
{
    table_set_time(table, now);
    for (size_t i = 0; i < cell_count(table); i++) {
        struct cell *cell = cell_at(table, i);
        if (!cell_is_up(cell))
            continue;
        cell->faults = FAULT_OPERATOR;
        pause_cell(table, cell);
    }
    invariants_check(table);
}
