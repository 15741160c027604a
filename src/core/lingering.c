/*
 * Contents that stay on air for phones that are slow, or miss a page. They fill SI periods that nothing else
 * wants, and are kept apart from the warnings, so that no count and no answer can depend on them.
 */
#include "core.h"

#include <stdlib.h>

#define MOST_UNCONFIRMED 6
#define LONGEST_WAIT_IN_CYCLES 4 /* for room on a busy SIB */

static void forget(struct table *table, struct carousel *carousel, struct lingering *lingering)
{
    STAILQ_REMOVE(&carousel->lingering, lingering, lingering, link);
    content_release(table, lingering->content);
    free(lingering);
}

static struct lingering *find(const struct carousel *carousel, uint64_t content)
{
    struct lingering *lingering = STAILQ_FIRST(&carousel->lingering);
    while (lingering && lingering->content->number != content)
        lingering = STAILQ_NEXT(lingering, link);
    return lingering;
}

/* Without memory it does not linger. */
void lingering_renew(struct table *table, struct carousel *carousel, const struct part *part, msec until)
{
    struct lingering *lingering = find(carousel, part->content->number);
    if (!lingering && (lingering = calloc(1, sizeof *lingering))) {
        content_use(table, lingering->content = part->content);
        STAILQ_INSERT_TAIL(&carousel->lingering, lingering, link);
    }
    if (!lingering)
        return;
    lingering->segmentation = part->segmentation;
    lingering->until = until;
    lingering->done = false;
}

bool lingering_drop(struct table *table, struct carousel *carousel, const struct warning_id *id)
{
    bool any = false;
    for (struct lingering *lingering = STAILQ_FIRST(&carousel->lingering), *next; lingering;
         lingering = next) {
        next = STAILQ_NEXT(lingering, link);
        if (id && !warning_id_equal(*id, lingering->content->payload.id))
            continue;
        forget(table, carousel, lingering);
        any = true;
    }
    return any;
}

static bool has_waited_too_long(const struct cell *cell, const struct lingering *lingering)
{
    const struct timing *timing = &cell->spec.timing;
    msec pass = (msec)lingering->segmentation->segment_count * timing->si_period_ms;
    return cell_now(cell) > lingering->until + LONGEST_WAIT_IN_CYCLES * (timing->paging_cycle_ms + pass);
}

struct lingering *lingering_next(struct table *table, struct carousel *carousel)
{
    struct lingering *first = NULL;
    unsigned unconfirmed = carousel->unconfirmed;
    for (struct lingering *lingering = STAILQ_FIRST(&carousel->lingering), *next; lingering;
         lingering = next) {
        next = STAILQ_NEXT(lingering, link);
        lingering->done |= has_waited_too_long(carousel->cell, lingering);
        unconfirmed += lingering->unconfirmed;
        if (lingering->done && !lingering->unconfirmed)
            forget(table, carousel, lingering);
        else if (!lingering->done && (!first || lingering->next_segment))
            first = lingering;
    }
    return unconfirmed < MOST_UNCONFIRMED ? first : NULL;
}

/* They take turns by whole passes. */
void lingering_note_sent(struct carousel *carousel, struct lingering *lingering, bool awaits_report)
{
    lingering->unconfirmed += awaits_report;
    if (!lingering->next_segment)
        lingering->pass_began = cell_now(carousel->cell);
    lingering->next_segment = (lingering->next_segment + 1) % lingering->segmentation->segment_count;
    if (lingering->next_segment)
        return;
    lingering->done = lingering->pass_began >= lingering->until;
    STAILQ_REMOVE(&carousel->lingering, lingering, lingering, link);
    STAILQ_INSERT_TAIL(&carousel->lingering, lingering, link);
}

/* A pass that has lost a segment is not its last. */
void lingering_note_report(struct carousel *carousel, uint64_t content, bool sent)
{
    struct lingering *lingering = find(carousel, content);
    if (!lingering)
        return;
    lingering->unconfirmed -= lingering->unconfirmed > 0;
    lingering->done &= sent;
    lingering->pass_began = sent ? lingering->pass_began : INT64_MIN;
}

void lingering_give_way(struct carousel *carousel)
{
    struct lingering *lingering;
    STAILQ_FOREACH (lingering, &carousel->lingering, link)
        lingering->next_segment = 0;
}
