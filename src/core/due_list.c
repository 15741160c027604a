/*
 * The repetitions that a cell has yet to begin, by due time. With mixed periods a new entry may
 * belong anywhere, so the times are kept side by side, and finding its place visits no warning.
 */
#include "core.h"

#include <string.h>

void agenda_add(struct cell *cell, struct appointment appointment)
{
    size_t at = cell->agenda_count++;
    for (; at && cell->agenda[at - 1].due > appointment.due; at--)
        cell->agenda[at] = cell->agenda[at - 1];
    cell->agenda[at] = appointment;
}

void agenda_remove(struct cell *cell, uint32_t place)
{
    size_t at = 0;
    while (cell->agenda[at].place != place)
        at++;
    memmove(cell->agenda + at, cell->agenda + at + 1, (--cell->agenda_count - at) * sizeof *cell->agenda);
}

struct appointment agenda_first(const struct cell *cell, enum sib sib)
{
    for (size_t i = 0; sib != SIB10 && i < cell->agenda_count; i++)
        if (cell->agenda[i].sib == sib)
            return cell->agenda[i];
    return (struct appointment){NEVER, NOWHERE, sib};
}
