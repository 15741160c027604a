/* Finding a cell's warnings by identifier and serial number. */
#include "core.h"

#include <string.h>

static size_t position_of(const struct cell *cell, struct warning_id id)
{
    size_t low = 0;
    for (size_t high = cell->warning_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (cell->index[middle].rank < warning_id_rank(id))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct warning *cell_warning(const struct cell *cell, size_t index)
{
    return pool_at(cell->pool, cell->index[index].place);
}

struct warning *cell_find(const struct cell *cell, struct warning_id id)
{
    size_t at = position_of(cell, id);
    bool found = at < cell->warning_count && cell->index[at].rank == warning_id_rank(id);
    return found ? cell_warning(cell, at) : NULL;
}

void index_add(struct cell *cell, const struct warning *warning)
{
    size_t at = position_of(cell, warning->id);
    memmove(cell->index + at + 1, cell->index + at, (cell->warning_count++ - at) * sizeof *cell->index);
    cell->index[at] = (struct index_entry){warning_id_rank(warning->id), warning->place};
}

void index_remove(struct cell *cell, const struct warning *warning)
{
    size_t at = position_of(cell, warning->id);
    memmove(cell->index + at, cell->index + at + 1, (--cell->warning_count - at) * sizeof *cell->index);
}
