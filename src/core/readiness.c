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

void readiness_hold_since(struct table *table, struct cell *cell, msec since)
{
    msec limit = SECONDS(table->settings.resume_within_s);
    cell->down_since = since;
    if (cell->warning_count)
        wheel_set(&table->wheel, &cell->stale, since + limit + (limit > 0));
}

/* With the radio lost, any unconfirmed segment spoils a count. Otherwise only one that would complete it. */
static void spoil_doubtful_counts(const struct cell *cell, struct warning *warning, bool radio_lost)
{
    for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++)
        part->unknown |= radio_lost ? part->unconfirmed > 0 : carousel_count_in_doubt(cell, warning, part);
}

static void pause_cell(struct table *table, struct cell *cell, bool radio_lost)
{
    for (size_t i = 0; i < cell->warning_count; i++)
        spoil_doubtful_counts(cell, cell_warning(cell, i), radio_lost);
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_halt(table, &cell->carousels[sib]);
    readiness_hold_since(table, cell, table->now);
}

static void resume_cell(struct table *table, struct cell *cell)
{
    wheel_cancel(&table->wheel, &cell->stale);
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_resume(table, &cell->carousels[sib]);
}

void readiness_change(struct table *table, struct cell *cell, uint32_t faults)
{
    bool was_up = cell_is_up(cell);
    cell->faults = faults;
    if (was_up == cell_is_up(cell))
        return;
    if (was_up)
        pause_cell(table, cell, faults != FAULT_OPERATOR);
    else
        resume_cell(table, cell);
    emit(table, (struct event){.kind = was_up ? EVENT_CELL_DOWN : EVENT_CELL_UP, .cell = cell});
    for (size_t i = 0; i < cell->warning_count; i++)
        emit(table, (struct event){.kind = EVENT_CHANGED, .cell = cell, .warning = cell_warning(cell, i)});
}

bool table_has_count_in_doubt(const struct table *table)
{
    for (size_t i = 0; table_awaits_confirmation(table) && i < table->areas.count; i++) {
        const struct cell *cell = table->areas.cells[i];
        for (size_t j = 0; j < cell->warning_count; j++) {
            const struct warning *warning = cell_warning(cell, j);
            if (carousel_count_in_doubt(cell, warning, warning_counted_part(warning)))
                return true;
        }
    }
    return false;
}

void table_suspend(struct table *table, msec now)
{
    table->now = GREATER(table->now, now);
    for (size_t i = 0; i < table->areas.count; i++) {
        struct cell *cell = table->areas.cells[i];
        if (!cell_is_up(cell))
            continue;
        cell->faults = FAULT_OPERATOR;
        pause_cell(table, cell, false);
    }
}
