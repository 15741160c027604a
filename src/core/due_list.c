/*
 * The repetitions that a cell has yet to begin, by due time. With mixed periods a new entry may
 * belong anywhere, so the times are kept side by side, and finding its place visits no warning.
 */
#include "core.h"

#include <string.h>

void due_list_add(struct cell *cell, struct due_entry entry)
{
    size_t at = cell->due_count++;
    for (; at && cell->due_list[at - 1].due > entry.due; at--)
        cell->due_list[at] = cell->due_list[at - 1];
    cell->due_list[at] = entry;
}

void due_list_remove(struct cell *cell, uint32_t place)
{
    size_t at = 0;
    while (cell->due_list[at].place != place)
        at++;
    memmove(cell->due_list + at, cell->due_list + at + 1, (--cell->due_count - at) * sizeof *cell->due_list);
}

struct due_entry due_list_first(const struct cell *cell, enum sib sib)
{
    for (size_t i = 0; sib != SIB10 && i < cell->due_count; i++)
        if (cell->due_list[i].sib == sib)
            return cell->due_list[i];
    return (struct due_entry){.due = NEVER, .place = NOWHERE};
}
