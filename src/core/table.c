/* This file creates and destroys the table, changes its settings, and answers questions about it. */
#include "core.h"

#include <stdlib.h>

struct table *table_create(const struct air_settings *settings, const struct table_hooks *hooks, msec now)
{
    struct table *table = calloc(1, sizeof *table);
    if (!table)
        return NULL;
    table->settings = *settings;
    table->hooks = *hooks;
    table->host.now = now;
    table->next_number = table->next_seq = 1;
    wheel_init(&table->host.wheel, now);
    wheel_init(&table->stale_timers, now);
    return table;
}

void table_destroy(struct table *table)
{
    if (!table)
        return;
    for (size_t i = 0; i < cell_count(table); i++)
        cell_destroy(cell_at(table, i));
    for (struct content *content = LIST_FIRST(&table->contents), *next; content; content = next) {
        next = LIST_NEXT(content, link);
        content_free(content);
    }
    buffer_free(&table->cells);
    keymap_free(&table->places);
    buffer_free(&table->outcomes);
    buffer_free(&table->listed);
    buffer_free(&table->encoding);
    buffer_free(&table->unconfirmed);
    free(table);
}

void table_retune(struct table *table, const struct air_settings *settings)
{
    struct air_settings fixed = table->settings;
    table->settings = *settings;
    table->settings.attached = fixed.attached;
    table->settings.timing = fixed.timing;
    for (size_t i = 0; i < cell_count(table); i++)
        readiness_set_stale_timer(table, cell_at(table, i));
    invariants_check(table);
}

/* Returns the cell's entry in a status report. `context` is the warning's identity, or NULL. */
static struct cell_result query_in_cell(struct table *table, struct cell *cell, uint64_t left_at,
                                        void *context)
{
    const struct warning_id *id = context;
    if (!cell_is_up(cell))
        return (struct cell_result){.outcome = CELL_UNAVAILABLE};
    if (!id)
        return (struct cell_result){.outcome = cell->warning_count < table->settings.max_warnings_per_cell
                                                   ? CELL_READY
                                                   : CELL_TABLE_FULL};
    const struct warning *warning = cell_find(cell, *id);
    return warning ? warning_result(cell, warning) : (struct cell_result){.outcome = CELL_NO_SUCH_WARNING};
}

void table_query(struct table *table, const struct warning_id *id, const struct area *area, msec now,
                 struct answer *answer)
{
    *answer = (struct answer){0};
    table_advance(table, now);
    areas_walk(table, area, false, query_in_cell, (void *)id, answer);
}

bool table_has_count_in_doubt(const struct table *table)
{
    for (size_t i = 0; table_awaits_confirmation(table) && i < cell_count(table); i++) {
        const struct cell *cell = cell_at(table, i);
        for (size_t j = 0; j < cell->warning_count; j++)
            if (part_awaits_confirmation(cell, warning_counted_part(cell_warning(cell, j))))
                return true;
    }
    return false;
}

const struct air_settings *table_settings(const struct table *table)
{
    return &table->settings;
}

struct timing_range table_timing_range(const struct table *table)
{
    struct timing_range range = {.shortest_si_period_ms = table->settings.timing.si_period_ms};
    for (uint32_t ms = MIN_SI_PERIOD_MS; ms <= MAX_SI_PERIOD_MS; ms *= 2) {
        if (table->of_period[ms / TIMING_STEP_MS]) {
            range.shortest_si_period_ms = LESSER(range.shortest_si_period_ms, ms);
            range.longest_si_period_ms = ms;
        }
        if (ms <= MAX_PAGING_CYCLE_MS && table->of_cycle[ms / TIMING_STEP_MS])
            range.longest_paging_cycle_ms = ms;
    }
    return range;
}

size_t table_cell_count(const struct table *table)
{
    return cell_count(table);
}

const struct cell *table_cell_at(const struct table *table, size_t index)
{
    return cell_at(table, index);
}

const struct cell *table_cell(const struct table *table, uint32_t id)
{
    return find_cell(table, id);
}

size_t table_warning_count(const struct table *table)
{
    return table->warning_count;
}

const struct content *table_contents(const struct table *table)
{
    return LIST_FIRST(&table->contents);
}
