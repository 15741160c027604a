/* The warnings of one cell: how they begin and end. */
#include "core.h"

#include <stdlib.h>

double cell_load(const struct cell *cell, enum sib sib)
{
    return (double)cell->carousels[sib].load / FULL_LOAD;
}

bool cell_is_failing(const struct cell *cell)
{
    return cell->carousels[SIB10].failing_parts || cell->carousels[SIB11].failing_parts ||
           cell->carousels[SIB12].failing_parts;
}

static bool grow(struct cell *cell)
{
    uint32_t capacity = GREATER(2 * cell->capacity, 1);
    struct index_entry *index = realloc(cell->index, capacity * sizeof *index);
    if (!index)
        return false;
    cell->index = index;
    struct due_entry *due_list = realloc(cell->due_list, capacity * sizeof *due_list);
    if (!due_list)
        return false;
    cell->due_list = due_list;
    cell->capacity = capacity;
    return true;
}

struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id)
{
    if (cell->warning_count == cell->capacity && !grow(cell))
        return NULL;
    struct warning *warning = pool_take(&table->pool, id);
    if (!warning) { /* those that it replaces may still hold their places */
        endings_tell_slice(table);
        warning = pool_take(&table->pool, id);
    }
    if (warning)
        index_add(cell, warning);
    return warning;
}

void cell_start_part(struct table *table, struct cell *cell, struct warning *warning, struct part part)
{
    enum sib sib = part.content->payload.sib;
    content_use(table, part.content);
    part.queue = NO_QUEUE;
    *warning_part(warning, sib) = part;
    if (part_is_live(&part))
        carousel_admit(table, &cell->carousels[sib], warning);
}

void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason)
{
    index_remove(cell, warning);
    for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++)
        if (part_is_live(part))
            carousel_withdraw(table, &cell->carousels[part->content->payload.sib], warning);
    endings_tell(table, cell, warning, reason);
}

/* The containers are emptied at once, which is much cheaper than cell_end for each warning. */
void cell_end_all(struct table *table, struct cell *cell, enum end_reason reason)
{
    if (!cell->warning_count)
        return;
    endings_tell_cell(table, cell, reason);
    cell->warning_count = cell->due_count = 0;
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_empty(table, &cell->carousels[sib]);
}

/* A warning is ongoing until its last part has left its carousel. */
void cell_run_carousel(struct table *table, struct carousel *carousel)
{
    if (carousel_continue_pass(table, carousel))
        return;
    for (struct warning *warning; (warning = carousel_take_finished(carousel));) {
        if (warning_is_live(warning))
            emit(table, (struct event){.kind = EVENT_CHANGED, .cell = carousel->cell, .warning = warning});
        else
            cell_end(table, carousel->cell, warning, END_COMPLETED);
    }
    carousel_choose_pass(table, carousel);
}

struct cell *cell_create(struct table *table, uint64_t ecgi)
{
    struct cell *cell = malloc(sizeof *cell);
    if (!cell)
        return NULL;
    *cell = (struct cell){.spec.ecgi = ecgi,
                          .pool = &table->pool,
                          .since = table->settings.attached ? host_now(table) : table->now,
                          .faults = table->settings.attached ? FAULT_NO_ENB : 0};
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_init(table, cell, sib);
    return cell;
}

void cell_destroy(struct cell *cell)
{
    free(cell->index);
    free(cell->due_list);
    free(cell);
}
