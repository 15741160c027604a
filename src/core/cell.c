/* The warnings of one cell. */
#include "core.h"

#include <stdlib.h>
#include <string.h>

struct roster_entry {
    uint32_t rank;
    uint32_t place;
};

/* Where the warning stands in the roster, or would. */
static size_t position_of(const struct cell *cell, struct warning_id id)
{
    size_t low = 0;
    for (size_t high = cell->warning_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (cell->roster[middle].rank < warning_id_rank(id))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct warning *cell_warning(const struct cell *cell, size_t index)
{
    return pool_at(cell->pool, cell->roster[index].place);
}

struct warning *cell_find(const struct cell *cell, struct warning_id id)
{
    size_t at = position_of(cell, id);
    return at < cell->warning_count && cell->roster[at].rank == warning_id_rank(id) ? cell_warning(cell, at)
                                                                                    : NULL;
}

double cell_load(const struct cell *cell, enum sib sib)
{
    return (double)cell->carousels[sib].load / FULL_LOAD;
}

static bool grow(struct cell *cell)
{
    uint32_t capacity = GREATER(2 * cell->capacity, 1);
    struct roster_entry *roster = realloc(cell->roster, capacity * sizeof *roster);
    if (!roster)
        return false;
    cell->roster = roster;
    struct appointment *agenda = realloc(cell->agenda, capacity * sizeof *agenda);
    if (!agenda)
        return false;
    cell->agenda = agenda;
    cell->capacity = capacity;
    return true;
}

struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id)
{
    if (cell->warning_count == cell->capacity && !grow(cell))
        return NULL;
    struct warning *warning = pool_take(&table->pool, id);
    if (!warning)
        return NULL;
    size_t at = position_of(cell, id);
    memmove(cell->roster + at + 1, cell->roster + at, (cell->warning_count++ - at) * sizeof *cell->roster);
    cell->roster[at] = (struct roster_entry){warning_id_rank(id), warning->place};
    return warning;
}

void cell_start_part(struct table *table, struct cell *cell, struct warning *warning, struct part part)
{
    enum sib sib = part.content->payload.sib;
    content_use(table, part.content);
    part.line = NO_LINE;
    *warning_part(warning, sib) = part;
    if (part_is_live(&part))
        carousel_admit(table, &cell->carousels[sib], warning);
}

void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason)
{
    size_t at = position_of(cell, warning->id);
    memmove(cell->roster + at, cell->roster + at + 1, (--cell->warning_count - at) * sizeof *cell->roster);
    emit(table, (struct event){.kind = EVENT_ENDED, .cell = cell, .warning = warning, .reason = reason});
    for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++) {
        if (part_is_live(part))
            carousel_withdraw(table, &cell->carousels[part->content->payload.sib], warning);
        if (part->content)
            content_release(table, part->content);
    }
    pool_return(&table->pool, warning);
}

void cell_end_all(struct table *table, struct cell *cell, enum end_reason reason)
{
    while (cell->warning_count)
        cell_end(table, cell, cell_warning(cell, cell->warning_count - 1), reason);
}

struct cell *cell_create(struct table *table, uint64_t ecgi)
{
    struct cell *cell = malloc(sizeof *cell);
    if (!cell)
        return NULL;
    *cell = (struct cell){.spec.ecgi = ecgi, .pool = &table->pool};
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_init(table, cell, sib);
    readiness_init(table, cell);
    return cell;
}

void cell_destroy(struct cell *cell)
{
    free(cell->roster);
    free(cell->agenda);
    free(cell);
}
