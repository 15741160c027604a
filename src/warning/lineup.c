/*
 * Each carousel keeps its warnings in two lines, so that choosing a pass looks at their heads and
 * not at the whole table. A line holds places in cell->warnings, and lies behind that array.
 */
#include "core.h"

#include <string.h>

static uint16_t *places_of(const struct cell *cell, enum sib sib, enum line line)
{
    return (uint16_t *)(cell->warnings + cell->warning_capacity) +
           (size_t)(sib * LINES + line) * cell->warning_capacity;
}

struct warning *lineup_at(const struct cell *cell, enum sib sib, enum line line, size_t position)
{
    return position < cell->carousels[sib].lengths[line]
               ? &cell->warnings[places_of(cell, sib, line)[position]]
               : NULL;
}

static bool goes_before(const struct part *a, const struct part *b, enum line line)
{
    if (line == LINE_OWED)
        return a->needs_paging != b->needs_paging ? a->needs_paging : a->all_awake < b->all_awake;
    return !a->broadcasts != !b->broadcasts ? !a->broadcasts : a->due < b->due;
}

/* A part mostly leaves from the head and joins at the tail, so that is where each search begins. */
static void leave(struct cell *cell, enum sib sib, enum line line, size_t place)
{
    uint16_t *places = places_of(cell, sib, line);
    size_t at = 0;
    while (places[at] != place)
        at++;
    memmove(places + at, places + at + 1, (--cell->carousels[sib].lengths[line] - at) * sizeof *places);
}

static void join(struct cell *cell, enum sib sib, enum line line, size_t place)
{
    uint16_t *places = places_of(cell, sib, line);
    const struct part *part = warning_part(&cell->warnings[place], sib);
    size_t at = cell->carousels[sib].lengths[line]++;
    for (; at && goes_before(part, warning_part(&cell->warnings[places[at - 1]], sib), line); at--)
        places[at] = places[at - 1];
    places[at] = (uint16_t)place;
}

static void requeue(struct cell *cell, struct warning *warning, struct part *part, unsigned lines)
{
    size_t place = (size_t)(warning - cell->warnings);
    for (enum line line = 0; line < LINES; line++) {
        if (part->lines & 1U << line)
            leave(cell, part->content->payload.sib, line, place);
        if (lines & 1U << line)
            join(cell, part->content->payload.sib, line, place);
    }
    part->lines = lines & ((1U << LINES) - 1);
}

void lineup_update(struct cell *cell, struct warning *warning, struct part *part)
{
    requeue(cell, warning, part,
            (part->state == PART_WAITING ? 1U << LINE_WAITING : 0) | (part->owed ? 1U << LINE_OWED : 0));
    cell->carousels[part->content->payload.sib].has_spent |= part->state == PART_SPENT && !part->owed;
}

void lineup_remove(struct cell *cell, struct warning *warning)
{
    for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++)
        if (part->content)
            requeue(cell, warning, part, 0);
}

void lineup_move(struct cell *cell, const struct warning *from, const struct warning *to)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++) {
        for (enum line line = 0; line < LINES; line++) {
            uint16_t *places = places_of(cell, sib, line);
            size_t at = cell->carousels[sib].lengths[line];
            while (at && places[at - 1] != from - cell->warnings)
                at--;
            if (at)
                places[at - 1] = (uint16_t)(to - cell->warnings);
        }
    }
}

void lineup_copy(struct cell *to, const struct cell *from)
{
    for (enum sib sib = 0; from->warning_count && sib < SIB_COUNT; sib++)
        for (enum line line = 0; line < LINES; line++)
            memcpy(places_of(to, sib, line), places_of(from, sib, line),
                   from->carousels[sib].lengths[line] * sizeof(uint16_t));
}
