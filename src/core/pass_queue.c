/* The queues that a carousel's parts stand in, so that choosing a pass looks only at their heads. */
#include "core.h"

static struct warning *warning_at(const struct carousel *carousel, uint32_t place)
{
    return place ? pool_at(carousel->cell->pool, place) : NULL;
}

static struct part *part_at(const struct carousel *carousel, uint32_t place)
{
    return warning_part(pool_at(carousel->cell->pool, place), carousel->sib);
}

struct warning *pass_queue_first(const struct carousel *carousel, enum pass_queue queue)
{
    return warning_at(carousel, carousel->queues[queue].next);
}

struct warning *pass_queue_next(const struct carousel *carousel, struct warning *warning)
{
    return warning_at(carousel, warning_part(warning, carousel->sib)->links.next);
}

/* A queue is a ring, closed by the carousel's own links. */
static struct links *links_at(struct carousel *carousel, enum pass_queue queue, uint32_t place)
{
    return place ? &part_at(carousel, place)->links : &carousel->queues[queue];
}

static void leave_queue(struct carousel *carousel, struct part *part)
{
    if (part->queue == NO_QUEUE)
        return;
    links_at(carousel, part->queue, part->links.previous)->next = part->links.next;
    links_at(carousel, part->queue, part->links.next)->previous = part->links.previous;
    part->queue = NO_QUEUE;
}

static bool goes_before(const struct part *a, const struct part *b, enum pass_queue queue)
{
    if (queue == QUEUE_OWED)
        return a->needs_paging != b->needs_paging ? a->needs_paging : a->all_awake < b->all_awake;
    return queue == QUEUE_NEW && a->due < b->due;
}

/* A part nearly always belongs at the tail, so the search begins there. */
static void join_queue(struct carousel *carousel, enum pass_queue queue, uint32_t place)
{
    struct part *part = part_at(carousel, place);
    struct links own = {.previous = carousel->queues[queue].previous, .next = NOWHERE};
    while (own.previous && goes_before(part, part_at(carousel, own.previous), queue))
        own = (struct links){part_at(carousel, own.previous)->links.previous, own.previous};
    links_at(carousel, queue, own.previous)->next = place;
    links_at(carousel, queue, own.next)->previous = place;
    part->links = own;
    part->queue = queue & 3U;
}

/* A text that the eNB failed to send waits its turn like a repetition, or it would hold up all others. */
static bool is_repetition(const struct part *part)
{
    return part->broadcasts || (part->failing && part->content->payload.sib != SIB10);
}

static enum pass_queue queue_for(const struct part *part)
{
    if (part->state == PART_WAITING && !is_repetition(part))
        return QUEUE_NEW;
    if (part->owed)
        return QUEUE_OWED;
    return part->state == PART_SPENT ? QUEUE_SPENT : NO_QUEUE;
}

static void set_on_due_list(struct carousel *carousel, struct warning *warning, bool wanted)
{
    struct part *part = warning_part(warning, carousel->sib);
    msec due = part->failing ? GREATER(part->due, part->last_pass) : part->due;
    if (wanted && !part->on_due_list)
        due_list_add(carousel->cell,
                     (struct due_entry){due, warning->place & 0x3fffffffU, carousel->sib & 3U});
    else if (!wanted && part->on_due_list)
        due_list_remove(carousel->cell, warning->place);
    part->on_due_list = wanted;
}

void pass_queue_update(struct carousel *carousel, struct warning *warning)
{
    struct part *part = warning_part(warning, carousel->sib);
    enum pass_queue queue = queue_for(part);
    leave_queue(carousel, part);
    if (queue != NO_QUEUE)
        join_queue(carousel, queue, warning->place);
    set_on_due_list(carousel, warning, part->state == PART_WAITING && is_repetition(part));
}

/* Taken in their present order, the parts each find their new place at the tail or near it. */
void pass_queue_page_all_owed(struct carousel *carousel)
{
    uint32_t place = carousel->queues[QUEUE_OWED].next;
    carousel->queues[QUEUE_OWED] = (struct links){NOWHERE, NOWHERE};
    for (uint32_t next; place; place = next) {
        struct part *part = part_at(carousel, place);
        next = part->links.next;
        part->needs_paging = true;
        join_queue(carousel, QUEUE_OWED, place);
    }
}

void pass_queue_remove(struct carousel *carousel, struct warning *warning)
{
    leave_queue(carousel, warning_part(warning, carousel->sib));
    set_on_due_list(carousel, warning, false);
}
