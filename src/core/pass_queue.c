/* The lines that a carousel's parts stand in, so that choosing a pass looks only at their heads. */
#include "core.h"

static struct warning *warning_at(const struct carousel *carousel, uint32_t place)
{
    return place ? pool_at(carousel->cell->pool, place) : NULL;
}

static struct part *part_at(const struct carousel *carousel, uint32_t place)
{
    return warning_part(pool_at(carousel->cell->pool, place), carousel->sib);
}

struct warning *lineup_first(const struct carousel *carousel, enum line line)
{
    return warning_at(carousel, carousel->lines[line].next);
}

struct warning *lineup_next(const struct carousel *carousel, struct warning *warning)
{
    return warning_at(carousel, warning_part(warning, carousel->sib)->links.next);
}

/* A line is a ring, closed by the carousel's own links. */
static struct links *links_at(struct carousel *carousel, enum line line, uint32_t place)
{
    return place ? &part_at(carousel, place)->links : &carousel->lines[line];
}

static void leave_line(struct carousel *carousel, struct part *part)
{
    if (part->line == NO_LINE)
        return;
    links_at(carousel, part->line, part->links.previous)->next = part->links.next;
    links_at(carousel, part->line, part->links.next)->previous = part->links.previous;
    part->line = NO_LINE;
}

static bool goes_before(const struct part *a, const struct part *b, enum line line)
{
    if (line == LINE_OWED)
        return a->needs_paging != b->needs_paging ? a->needs_paging : a->all_awake < b->all_awake;
    return line == LINE_NEW && a->due < b->due;
}

/* A part nearly always belongs at the tail, so the search begins there. */
static void join_line(struct carousel *carousel, enum line line, uint32_t place)
{
    struct part *part = part_at(carousel, place);
    struct links own = {.previous = carousel->lines[line].previous, .next = NOWHERE};
    while (own.previous && goes_before(part, part_at(carousel, own.previous), line))
        own = (struct links){part_at(carousel, own.previous)->links.previous, own.previous};
    links_at(carousel, line, own.previous)->next = place;
    links_at(carousel, line, own.next)->previous = place;
    part->links = own;
    part->line = line & 3U;
}

static enum line line_for(const struct part *part)
{
    if (part->state == PART_WAITING && !part->broadcasts)
        return LINE_NEW;
    if (part->owed)
        return LINE_OWED;
    return part->state == PART_SPENT ? LINE_SPENT : NO_LINE;
}

static void set_on_agenda(struct carousel *carousel, struct warning *warning, bool wanted)
{
    struct part *part = warning_part(warning, carousel->sib);
    if (wanted && !part->on_agenda)
        agenda_add(carousel->cell, (struct appointment){part->due, warning->place, carousel->sib});
    else if (!wanted && part->on_agenda)
        agenda_remove(carousel->cell, warning->place);
    part->on_agenda = wanted;
}

void lineup_update(struct carousel *carousel, struct warning *warning)
{
    struct part *part = warning_part(warning, carousel->sib);
    enum line line = line_for(part);
    leave_line(carousel, part);
    if (line != NO_LINE)
        join_line(carousel, line, warning->place);
    set_on_agenda(carousel, warning, part->state == PART_WAITING && part->broadcasts);
}

void lineup_remove(struct carousel *carousel, struct warning *warning)
{
    leave_line(carousel, warning_part(warning, carousel->sib));
    set_on_agenda(carousel, warning, false);
}
