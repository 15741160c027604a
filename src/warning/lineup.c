/* The lines that a carousel's parts stand in, so that choosing a pass looks only at their heads. */
#include "core.h"

/* The line of the owed has links of its own. A part stands in at most one of the others. */
static struct links *links_at(const struct carousel *carousel, enum line line, uint32_t place)
{
    return &warning_part(pool_at(carousel->cell->pool, place), carousel->sib)->links[line == LINE_OWED];
}

static struct warning *warning_at(const struct carousel *carousel, uint32_t place)
{
    return place ? pool_at(carousel->cell->pool, place) : NULL;
}

struct warning *lineup_first(const struct carousel *carousel, enum line line)
{
    return warning_at(carousel, carousel->lines[line].next);
}

struct warning *lineup_next(const struct carousel *carousel, enum line line, const struct warning *warning)
{
    return warning_at(carousel, links_at(carousel, line, warning->place)->next);
}

/* A line is a ring, closed by the carousel's own links. */
static struct links *ring_at(struct carousel *carousel, enum line line, uint32_t place)
{
    return place ? links_at(carousel, line, place) : &carousel->lines[line];
}

static void leave(struct carousel *carousel, enum line line, uint32_t place)
{
    struct links own = *ring_at(carousel, line, place);
    ring_at(carousel, line, own.previous)->next = own.next;
    ring_at(carousel, line, own.next)->previous = own.previous;
}

static bool goes_before(const struct part *a, const struct part *b, enum line line)
{
    if (line == LINE_OWED)
        return a->needs_paging != b->needs_paging ? a->needs_paging : a->all_awake < b->all_awake;
    return line != LINE_SPENT && a->due < b->due;
}

/* A part mostly belongs at the tail, so the search begins there. */
static void join(struct carousel *carousel, enum line line, uint32_t place, const struct part *part)
{
    struct links own = {.previous = carousel->lines[line].previous, .next = NOWHERE};
    while (own.previous &&
           goes_before(part, warning_part(warning_at(carousel, own.previous), carousel->sib), line))
        own = (struct links){ring_at(carousel, line, own.previous)->previous, own.previous};
    *ring_at(carousel, line, place) = own;
    ring_at(carousel, line, own.previous)->next = place;
    ring_at(carousel, line, own.next)->previous = place;
}

static unsigned lines_for(const struct part *part)
{
    if (part->state == PART_SPENT)
        return 1U << (part->owed ? LINE_OWED : LINE_SPENT);
    unsigned lines = part->owed ? 1U << LINE_OWED : 0;
    if (part->state == PART_WAITING)
        lines |= 1U << (part->broadcasts ? LINE_REPEATING : LINE_NEW);
    return lines;
}

void lineup_remove(struct carousel *carousel, struct warning *warning)
{
    struct part *part = warning_part(warning, carousel->sib);
    for (enum line line = 0; line < LINES; line++)
        if (part->lines & 1U << line)
            leave(carousel, line, warning->place);
    part->lines = 0;
}

void lineup_update(struct carousel *carousel, struct warning *warning)
{
    struct part *part = warning_part(warning, carousel->sib);
    lineup_remove(carousel, warning);
    part->lines = lines_for(part) & ((1U << LINES) - 1);
    for (enum line line = 0; line < LINES; line++)
        if (part->lines & 1U << line)
            join(carousel, line, warning->place, part);
}
