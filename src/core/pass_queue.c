/* The queues that a carousel's parts stand in, so that choosing a pass looks only at their heads. */
#include "core.h"

#include <string.h>

static bool goes_before(const struct carousel *carousel, const struct part *a, const struct part *b)
{
    if (a->queue == &carousel->owed)
        return a->needs_paging != b->needs_paging ? a->needs_paging : a->all_awake < b->all_awake;
    return a->queue == &carousel->fresh && a->due < b->due;
}

/* A part nearly always belongs at the tail, so the search begins there. */
static void set_queue(struct carousel *carousel, struct part *part, struct pass_queue *queue)
{
    if (part->queue)
        TAILQ_REMOVE(part->queue, part, link);
    part->queue = queue;
    if (!queue)
        return;
    struct part *ahead = TAILQ_LAST(queue, pass_queue);
    while (ahead && goes_before(carousel, part, ahead))
        ahead = TAILQ_PREV(ahead, pass_queue, link);
    if (ahead)
        TAILQ_INSERT_AFTER(queue, ahead, part, link);
    else
        TAILQ_INSERT_HEAD(queue, part, link);
}

/* With mixed periods a repetition may belong anywhere. In an array, finding its place visits no warning. */
static void set_on_due_list(struct carousel *carousel, struct part *part, bool wanted)
{
    struct cell *cell = carousel->cell;
    struct due_entry *entry = cell->due_list;
    if (wanted && !part->on_due_list) {
        msec due = part->failing ? GREATER(part->due, part->last_pass) : part->due;
        for (entry += cell->due_count++; entry > cell->due_list && entry[-1].due > due; entry--)
            entry[0] = entry[-1];
        *entry = (struct due_entry){due, part, carousel->sib};
    } else if (!wanted && part->on_due_list) {
        while (entry->part != part)
            entry++;
        memmove(entry, entry + 1, (size_t)(cell->due_list + --cell->due_count - entry) * sizeof *entry);
    }
    part->on_due_list = wanted;
}

void pass_queue_update(struct carousel *carousel, struct part *part)
{
    /* A text that the eNB failed to send waits its turn like a repetition, or it would hold up all others. */
    bool is_repetition = part->confirmed || (part->failing && carousel->sib != SIB10);
    if (part->state == PART_WAITING && !is_repetition)
        set_queue(carousel, part, &carousel->fresh);
    else if (part->owed)
        set_queue(carousel, part, &carousel->owed);
    else
        set_queue(carousel, part, part->state == PART_SPENT ? &carousel->spent : NULL);
    set_on_due_list(carousel, part, part->state == PART_WAITING && is_repetition);
}

void pass_queue_remove(struct carousel *carousel, struct part *part)
{
    set_queue(carousel, part, NULL);
    set_on_due_list(carousel, part, false);
}

struct due_entry pass_queue_next_repetition(const struct carousel *carousel)
{
    const struct cell *cell = carousel->cell;
    for (size_t i = 0; carousel->sib != SIB10 && i < cell->due_count; i++)
        if (cell->due_list[i].sib == carousel->sib)
            return cell->due_list[i];
    return (struct due_entry){.due = NEVER};
}
