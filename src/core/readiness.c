/* Cells that go down and come back: their warnings pause, then resume or go stale. */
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
 * A stale alert is worse than none, and the CBC reloads what it still wants after the restart indication.
 * A cell that stayed down loses all its warnings. One that came back loses those that the CBC has not
 * reloaded.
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
}

static void halt_cell(struct table *table, struct cell *cell)
{
    for (size_t i = 0; i < cell->warning_count; i++) {
        struct warning *warning = cell_warning(cell, i);
        for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++) {
            if (!part_is_live(part))
                continue;
            part->confirmation_lost |= !cell_is_up(cell) && part_awaits_confirmation(cell, part);
            carousel_halt_part(carousel_of(cell, part), part);
        }
    }
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_halt(table, &cell->carousels[sib]);
}

static void pause_cell(struct table *table, struct cell *cell)
{
    halt_cell(table, cell);
    cell->down_at = table->host.now;
    cell->indicated_at = NEVER;
    readiness_set_stale_timer(table, cell);
}

/* Cut points may not move under a phone (TS 36.331 5.2.1.5), so a cut is kept while it fits. */
static bool fit_cut(struct table *table, const struct cell *cell, struct part *part)
{
    uint32_t bits = cell->spec.timing.si_size_bits;
    if (!part_is_live(part) || (!cell->cuts_are_free && part->segmentation->largest <= bits / 8))
        return true;
    const struct segmentation *cut = content_cut(table, part->content, bits);
    if (!cut || !cut->segment_count)
        return false;
    part->segmentation = cut;
    return true;
}

static void fit_cuts(struct table *table, struct cell *cell)
{
    for (size_t i = cell->warning_count; i-- > 0;) {
        struct warning *warning = cell_warning(cell, i);
        if (fit_cut(table, cell, &warning->parts[PRIMARY]) && fit_cut(table, cell, &warning->parts[TEXT]))
            continue;
        emit(table, (struct event){.kind = EVENT_TOO_LONG, .cell = cell, .warning = warning});
        cell_end(table, cell, warning, END_STALE);
        cell->lost_to_si_size = true;
    }
    cell->cuts_are_free = false;
}

static void restart_carousels(struct table *table, struct cell *cell)
{
    cell->up_at = cell_now(cell);
    carousel_sum_loads(cell);
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_resume(table, &cell->carousels[sib]);
}

static void resume_cell(struct table *table, struct cell *cell)
{
    readiness_set_stale_timer(table, cell);
    fit_cuts(table, cell);
    restart_carousels(table, cell);
}

/* A pass cannot go on across a change. The cell stays up, so the time for confirming its warnings runs on. */
void readiness_set_timing(struct table *table, struct cell *cell, struct timing timing)
{
    if (timing_equal(cell->spec.timing, timing))
        return;
    bool shrinks = timing.si_size_bits < cell->spec.timing.si_size_bits;
    bool grows = timing.si_size_bits > cell->spec.timing.si_size_bits;
    cell->spec.timing = timing;
    if (grows && cell->lost_to_si_size && cell_is_up(cell))
        emit(table, (struct event){.kind = EVENT_CELL_LACKS, .cell = cell});
    cell->lost_to_si_size &= !grows;
    if (!cell_is_up(cell)) {
        carousel_sum_loads(cell);
        return;
    }
    halt_cell(table, cell);
    if (shrinks)
        fit_cuts(table, cell);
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

bool table_has_count_in_doubt(const struct table *table)
{
    for (size_t i = 0; table_awaits_confirmation(table) && i < table_cell_count(table); i++) {
        const struct cell *cell = cell_at(table, i);
        for (size_t j = 0; j < cell->warning_count; j++) {
            const struct warning *warning = cell_warning(cell, j);
            if (part_awaits_confirmation(cell, warning_counted_part(warning)))
                return true;
        }
    }
    return false;
}

void table_suspend(struct table *table, msec now)
{
    table_set_time(table, now);
    for (size_t i = 0; i < table_cell_count(table); i++) {
        struct cell *cell = cell_at(table, i);
        if (!cell_is_up(cell))
            continue;
        cell->faults = FAULT_OPERATOR;
        pause_cell(table, cell);
    }
}
