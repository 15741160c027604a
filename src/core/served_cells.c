/*
 * This file changes the set of served cells. It first prepares the change, which allocates and can fail, and
 * then commits it, which cannot fail. A change therefore happens completely or not at all.
 */
#include "core.h"

#include <stdlib.h>
#include <string.h>

/* The prepared change for one cell. */
struct change {
    struct cell *cell;
    struct cell_spec spec;    /* will become cell->spec; its pointers lead into the allocation of `areas` */
    struct membership *areas; /* will become cell->areas */
    uint32_t area_count;
    bool is_new; /* `cell` was created for this change, and is not yet in the table */
};

/* Whether `area` is among those of `areas` that the cell has not left. */
static bool is_in(const struct membership *areas, size_t count, struct membership area)
{
    for (size_t i = 0; i < count; i++)
        if (areas[i].form == area.form && areas[i].key == area.key && areas[i].left_at == STILL_IN)
            return true;
    return false;
}

/*
 * Adds to the change those areas in `before` that the cell is no longer in, if the cell still has warnings
 * from its time there. A Kill that names such an area must reach those warnings.
 */
static void keep_former_areas(const struct table *table, struct change *change,
                              const struct membership *before, size_t count)
{
    size_t present = change->area_count;
    for (size_t i = count; i-- > 0 && change->area_count < present + MAX_FORMER_AREAS;) {
        struct membership area = before[i];
        area.left_at = LESSER(area.left_at, table->next_number);
        if (cell_has_older(change->cell, area.left_at) && !is_in(change->areas, present, area))
            change->areas[change->area_count++] = area;
    }
}

/*
 * Copies the spec, with its present and former areas, into one allocation. Returns false if memory runs out.
 */
static bool prepare(const struct table *table, struct change *change, const struct cell_spec *spec,
                    const struct membership *before, size_t count)
{
    size_t room = cell_tai_count(spec) + spec->eai_count + (change->cell->warning_count ? count : 0);
    size_t name_size = spec->name ? strlen(spec->name) + 1 : 0;
    change->areas =
        malloc(room * sizeof *change->areas + spec->eai_count * sizeof *spec->eais + name_size + 1);
    if (!change->areas)
        return false;
    uint64_t *eais = (uint64_t *)(void *)(change->areas + room);
    for (size_t i = 0; i < cell_tai_count(spec); i++)
        change->areas[change->area_count++] = (struct membership){cell_tai(spec, i), STILL_IN, AREA_TAIS};
    for (size_t i = 0; i < spec->eai_count; i++)
        change->areas[change->area_count++] =
            (struct membership){eais[i] = spec->eais[i], STILL_IN, AREA_EAIS};
    keep_former_areas(table, change, before, count);
    change->spec = *spec;
    change->spec.timing = timing_or(spec->timing, table->settings.timing);
    change->spec.eais = eais;
    change->spec.name = spec->name ? memcpy(eais + spec->eai_count, spec->name, name_size) : NULL;
    return true;
}

/* Prepares the change for one spec. A cell whose PLMN changes is treated as a new cell, with no warnings. */
static bool prepare_cell(struct table *table, struct change *change, const struct cell_spec *spec)
{
    struct cell *cell = find_cell(table, key_number(spec->ecgi));
    bool is_new = !cell || cell->spec.ecgi != spec->ecgi;
    *change = (struct change){is_new ? cell_create(table, spec->ecgi) : cell, .is_new = is_new};
    return change->cell && prepare(table, change, spec, change->cell->areas, change->cell->area_count);
}

/*
 * Reserves memory for the longest cell lists that a response can need, so that a Kill never has to allocate.
 * `memberships` is the number of areas, summed over the cells. Returns false if memory runs out.
 */
static bool reserve_answers(struct table *table, size_t cells, size_t memberships)
{
    /* Room is reserved in steps, so that adding cells one by one does not reallocate each time. */
    size_t step = 1023;
    return buffer_reserve(&table->outcomes, (cells | step) * sizeof(struct cell_result)) &&
           buffer_reserve(&table->listed, (GREATER(cells, memberships) | step) * sizeof(struct cell_result));
}

static void abandon(struct change *change)
{
    free(change->areas);
    if (change->is_new && change->cell)
        cell_destroy(change->cell);
}

/* Updates the table's totals. `by` is 1 for a cell that is added, and -1 for a cell that is removed. */
static void tally(struct table *table, const struct cell *cell, int by)
{
    table->of_size[cell->spec.timing.si_size_bits / 8] += (uint32_t)by;
    table->of_period[cell->spec.timing.si_period_ms / TIMING_STEP_MS] += (uint32_t)by;
    table->of_cycle[cell->spec.timing.paging_cycle_ms / TIMING_STEP_MS] += (uint32_t)by;
    table->memberships += (size_t)by * cell->area_count;
}

/* Whether the cell's TAIs change or it enters an emergency area. It may then lack that area's warnings. */
static bool joins_an_area(const struct change *change)
{
    for (const struct membership *area = change->areas; area < change->areas + change->area_count; area++)
        if (area->left_at == STILL_IN && !is_in(change->cell->areas, change->cell->area_count, *area))
            return true;
    return !cell_same_tais(&change->cell->spec, &change->spec);
}

static void commit(struct table *table, const struct change *change)
{
    struct cell *cell = change->cell;
    bool moved = joins_an_area(change);
    bool differs =
        moved || change->spec.eai_count != cell->spec.eai_count || change->spec.stated != cell->spec.stated;
    struct timing in_force = cell->spec.timing;
    if (!change->is_new)
        tally(table, cell, -1);
    free(cell->areas);
    cell->areas = change->areas;
    cell->area_count = change->area_count;
    cell->spec = change->spec;
    cell->spec.timing = in_force; /* readiness_set_timing compares the new timing with the old. */
    readiness_set_timing(table, cell, change->spec.timing);
    tally(table, cell, 1);
    if (differs || change->is_new)
        emit(table, (struct event){.kind = EVENT_CELL_AREAS, .cell = cell});
    if (cell_is_up(cell) && (moved || change->is_new))
        emit(table, (struct event){.kind = change->is_new ? EVENT_CELL_UP : EVENT_CELL_LACKS, .cell = cell});
}

static void remove_cell(struct table *table, struct cell *cell)
{
    readiness_change(table, cell, cell->faults | FAULT_OPERATOR);
    wheel_cancel(&table->stale_timers, &cell->stale_timer);
    cell_end_older(table, cell, STILL_IN, END_CELL_REMOVED);
    tally(table, cell, -1);
    cell_destroy(cell);
}

/*
 * Removes the cells that are no longer served, and commits the changes. Takes ownership of `places`.
 * table->cells must already have room for `count` cells.
 */
static void commit_all(struct table *table, const struct change *changes, size_t count, struct keymap places)
{
    for (size_t i = 0; i < cell_count(table); i++) {
        uint32_t at = keymap_get(&places, cell_id(cell_at(table, i)));
        if (at == KEYMAP_ABSENT || changes[at].is_new)
            remove_cell(table, cell_at(table, i));
    }
    keymap_free(&table->places);
    table->places = places;
    table->cells.size = 0;
    for (size_t i = 0; i < count; i++)
        buffer_append(&table->cells, &changes[i].cell, sizeof(struct cell *));
    for (size_t i = 0; i < count; i++)
        commit(table, &changes[i]);
    unconfirmed_trim(table);
}

bool table_set_cells(struct table *table, const struct cell_spec *specs, size_t count, msec now)
{
    struct change *changes = calloc(count + 1, sizeof *changes);
    struct keymap places = {0};
    size_t memberships = 0;
    table_advance(table, now);
    bool prepared = changes && buffer_reserve(&table->cells, (count + 1) * sizeof(struct cell *));
    for (uint32_t i = 0; prepared && i < count; i++) {
        prepared =
            prepare_cell(table, &changes[i], &specs[i]) && keymap_put(&places, key_number(specs[i].ecgi), i);
        memberships += changes[i].area_count;
    }
    prepared = prepared && reserve_answers(table, count, memberships);
    if (prepared)
        commit_all(table, changes, count, places);
    else
        keymap_free(&places);
    for (size_t i = 0; changes && !prepared && i < count; i++)
        abandon(&changes[i]);
    free(changes);
    invariants_check(table);
    return prepared;
}

bool table_put_cell(struct table *table, const struct cell_spec *spec, msec now)
{
    struct change change;
    uint32_t count = (uint32_t)cell_count(table);
    uint32_t at = LESSER(keymap_get(&table->places, key_number(spec->ecgi)), count);
    table_advance(table, now);
    if (!prepare_cell(table, &change, spec) || !buffer_reserve(&table->cells, sizeof(struct cell *)) ||
        !reserve_answers(table, count + 1, table->memberships + change.area_count) ||
        !keymap_put(&table->places, key_number(spec->ecgi), at)) {
        abandon(&change);
        return false;
    }
    if (at == count)
        table->cells.size += sizeof(struct cell *);
    else if (change.is_new)
        remove_cell(table, cell_at(table, at));
    BUFFER_ITEMS(&table->cells, struct cell *)[at] = change.cell;
    commit(table, &change);
    unconfirmed_trim(table);
    invariants_check(table);
    return true;
}

bool cell_recall_areas(struct table *table, struct cell *cell, const struct membership *areas, size_t count)
{
    struct change change = {.cell = cell};
    bool prepared = prepare(table, &change, &cell->spec, areas, count) &&
                    reserve_answers(table, cell_count(table), table->memberships + change.area_count);
    if (prepared)
        commit(table, &change);
    else
        abandon(&change);
    return prepared;
}
