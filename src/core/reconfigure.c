/* Changing the served cells. All that can fail comes first, so it is all or nothing. */
#include "core.h"

#include <string.h>

/* A cell whose PLMN changes is another cell. */
static struct cell *same_cell(const struct areas *areas, uint64_t ecgi)
{
    struct cell *cell = areas_find(areas, key_number(ecgi));
    return cell && cell->spec.ecgi == ecgi ? cell : NULL;
}

static void note_timing(struct areas *areas, struct timing timing)
{
    struct timing_range *range = &areas->timings;
    range->shortest_si_period_ms = LESSER(range->shortest_si_period_ms, timing.si_period_ms);
    range->longest_si_period_ms = GREATER(range->longest_si_period_ms, timing.si_period_ms);
    range->longest_paging_cycle_ms = GREATER(range->longest_paging_cycle_ms, timing.paging_cycle_ms);
    size_t at = 0;
    while (at < areas->size_count && areas->sizes[at] != timing.si_size_bits / 8)
        at++;
    areas->sizes[at] = (uint16_t)(timing.si_size_bits / 8);
    areas->size_count += at == areas->size_count;
}

/* The specs point to memory of the caller's. Returns copies that point into the new areas, or NULL. */
static struct cell_spec *copy_specs(struct table *table, struct areas *next, const struct cell_spec *specs,
                                    struct arena *scratch)
{
    struct cell_spec *copies = arena_copy(scratch, specs, next->count * sizeof *specs);
    next->timings.shortest_si_period_ms = table->settings.timing.si_period_ms;
    for (struct cell_spec *spec = copies; spec && spec < copies + next->count; spec++) {
        spec->timing = timing_or(spec->timing, table->settings.timing);
        note_timing(next, spec->timing);
        if (spec->eai_count &&
            !(spec->eais = arena_copy(&next->arena, spec->eais, spec->eai_count * sizeof *spec->eais)))
            return NULL;
        if (spec->name && !(spec->name = arena_string(&next->arena, spec->name, strlen(spec->name))))
            return NULL;
    }
    return copies;
}

static bool collect_cells(struct table *table, struct areas *next, const struct cell_spec *specs)
{
    for (size_t i = 0; i < next->count; i++) {
        struct cell *kept = same_cell(&table->areas, specs[i].ecgi);
        next->cells[i] = kept ? kept : cell_create(table, specs[i].ecgi);
        if (!next->cells[i])
            return false;
    }
    return true;
}

static void abandon(const struct table *table, struct areas *next)
{
    for (size_t i = 0; i < next->count && next->cells[i]; i++)
        if (!same_cell(&table->areas, next->cells[i]->spec.ecgi))
            cell_destroy(next->cells[i]);
    areas_free(next);
}

/* Then there may be warnings for it that it was never sent. */
static bool joins_an_area(const struct cell_spec *before, const struct cell_spec *after)
{
    struct area eais = {AREA_EAIS, before->eai_count, before->eais};
    for (size_t i = 0; i < after->eai_count; i++)
        if (!area_has(&eais, after->eais[i]))
            return true;
    return !cell_same_tais(before, after);
}

static void apply_spec(struct table *table, struct cell *cell, const struct cell_spec *spec, bool is_new)
{
    bool moved = joins_an_area(&cell->spec, spec);
    struct timing in_force = cell->spec.timing;
    cell->spec = *spec;
    cell->spec.timing = in_force;
    readiness_set_timing(table, cell, spec->timing);
    if (cell_is_up(cell) && (is_new || moved))
        emit(table, (struct event){.kind = is_new ? EVENT_CELL_UP : EVENT_CELL_MOVED, .cell = cell});
}

static void replace_areas(struct table *table, const struct areas *next, const struct cell_spec *specs)
{
    struct areas previous = table->areas;
    for (size_t i = 0; i < previous.count; i++) {
        if (!same_cell(next, previous.cells[i]->spec.ecgi)) {
            readiness_change(table, previous.cells[i], previous.cells[i]->faults | FAULT_OPERATOR);
            wheel_cancel(&table->host_wheel, &previous.cells[i]->stale_timer);
            cell_end_all_but(table, previous.cells[i], NULL, END_CELL_REMOVED);
            cell_destroy(previous.cells[i]);
            previous.cells[i] = NULL;
        }
    }
    table->areas = *next;
    for (size_t i = 0; i < next->count; i++)
        apply_spec(table, next->cells[i], &specs[i], !same_cell(&previous, specs[i].ecgi));
    areas_free(&previous);
    unconfirmed_trim(table);
}

bool table_set_cells(struct table *table, const struct cell_spec *specs, size_t count, msec now)
{
    struct areas next;
    struct arena scratch = {0};
    table_advance(table, now);
    if (!areas_build(&next, specs, count))
        return false;
    const struct cell_spec *copies = copy_specs(table, &next, specs, &scratch);
    bool prepared = copies && collect_cells(table, &next, copies);
    if (prepared)
        replace_areas(table, &next, copies);
    else
        abandon(table, &next);
    arena_free(&scratch);
    return prepared;
}
