/* Changing the served cells. All that can fail comes first, so it is all or nothing. */
#include "core.h"

/* A cell whose PLMN changes is another cell. */
static struct cell *same_cell(const struct areas *areas, uint64_t ecgi)
{
    struct cell *cell = areas_find(areas, key_number(ecgi));
    return cell && cell->spec.ecgi == ecgi ? cell : NULL;
}

static void remove_cell(struct table *table, struct cell *cell)
{
    readiness_change(table, cell, cell->faults | FAULT_OPERATOR);
    cell_end_all(table, cell, END_CELL_REMOVED);
    wheel_cancel(&table->wheel, &cell->stale);
    cell_destroy(cell);
}

/* Fills in the new areas' cells, and returns its copy of their emergency areas, or NULL. */
static uint64_t *collect_cells(struct table *table, struct areas *next, const struct cell_spec *specs)
{
    size_t eai_count = 0;
    for (size_t i = 0; i < next->count; i++) {
        struct cell *kept = same_cell(&table->areas, specs[i].ecgi);
        next->cells[i] = kept ? kept : cell_create(table, specs[i].ecgi);
        if (!next->cells[i])
            return NULL;
        eai_count += specs[i].eai_count;
    }
    return arena_array(&next->arena, eai_count, sizeof(uint64_t));
}

static void abandon(const struct table *table, struct areas *next)
{
    for (size_t i = 0; i < next->count && next->cells[i]; i++)
        if (!same_cell(&table->areas, next->cells[i]->spec.ecgi))
            cell_destroy(next->cells[i]);
    areas_free(next);
}

bool table_set_cells(struct table *table, const struct cell_spec *specs, size_t count, msec now)
{
    struct areas next;
    table_advance(table, now);
    if (!areas_build(&next, specs, count))
        return false;
    uint64_t *eais = collect_cells(table, &next, specs);
    if (!eais) {
        abandon(table, &next);
        return false;
    }

    struct areas previous = table->areas;
    for (size_t i = 0; i < previous.count; i++) {
        if (!same_cell(&next, previous.cells[i]->spec.ecgi)) {
            remove_cell(table, previous.cells[i]);
            previous.cells[i] = NULL;
        }
    }
    table->areas = next;
    for (size_t i = 0; i < count; i++) {
        struct cell *cell = next.cells[i];
        cell->spec = specs[i];
        cell->spec.eais = eais;
        for (size_t j = 0; j < specs[i].eai_count; j++)
            *eais++ = specs[i].eais[j];
        if (cell_is_up(cell) && !same_cell(&previous, cell->spec.ecgi))
            emit(table, (struct event){.kind = EVENT_CELL_UP, .cell = cell});
    }
    areas_free(&previous);
    unconfirmed_trim(table);
    return true;
}
