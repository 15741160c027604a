/*
 * This file implements lingering: a message stays on air after its broadcast, for phones that are slow or
 * miss a page. A lingering pass uses only SI periods that no warning needs, and is never counted as a
 * broadcast.
 *
 * Lingering is kept apart from a part's own extra passes, because the rules differ. A part's extra passes
 * keep its warning ongoing, and are never interrupted. A lingering pass may outlive its warning, and gives
 * way at the end of any segment, so it can delay a broadcast by one SI period at most.
 */
#include "core.h"

#include <stdlib.h>

/* No repeat for slow phones is sent while the eNB has not reported on this many of the SIB's segments. */
#define MOST_UNCONFIRMED 6

/*
 * On a busy SIB, a message that is repeated for slow phones may find no free SI periods for its last repeat.
 * The message is dropped when it is overdue (past lingering.until) by this many paging cycles, plus this many
 * times the duration of one repeat.
 */
#define LONGEST_WAIT_IN_CYCLES 4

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

/*
 * After its last segment, the message goes to the end of the SIB's list, so that the messages that are
 * repeated for slow phones take turns.
 */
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

/* If a segment of a repeat for slow phones has failed, the whole message is repeated once more. */
void lingering_note_report(struct carousel *carousel, uint64_t content_number, bool sent)
{
    struct lingering *lingering = find(carousel, content_number);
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
