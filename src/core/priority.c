/* Whose pass comes next on a carousel. docs/scheduling.md gives the order. */
#include "core.h"

/* How many paging cycles repetitions may keep late phones waiting for another warning. */
#define LONGEST_WAIT_IN_CYCLES 4

#define FAILED_PASSES_IN_A_TURN 4 /* after which a primary gives way to the others */

/* Why a part wants a pass, most urgent first. */
enum urgency { NEW, DUE, CLOSING, FILLING, NONE };

struct priority {
    enum urgency urgency;
    msec since; /* the earliest goes first among equals */
    struct part *part;
};

msec priority_next_due(const struct carousel *carousel)
{
    const struct part *fresh = TAILQ_FIRST(&carousel->fresh);
    msec repetition = pass_queue_next_repetition(carousel).due;
    return fresh ? LESSER(fresh->due, repetition) : repetition;
}

static struct priority priority_of_broadcast(const struct carousel *carousel)
{
    struct part *fresh = TAILQ_FIRST(&carousel->fresh);
    if (fresh && part_is_due(carousel->cell, fresh))
        return (struct priority){NEW, 0, fresh};
    struct due_entry next = pass_queue_next_repetition(carousel);
    return next.due <= cell_now(carousel->cell) ? (struct priority){DUE, next.due, next.part}
                                                : (struct priority){NONE, 0, NULL};
}

static struct priority priority_of_extra_pass(const struct carousel *carousel, struct part *part)
{
    msec cycle = carousel->cell->spec.timing.paging_cycle_ms;
    msec waited = cell_now(carousel->cell) - part->all_awake; /* by the last phone to wake */
    /* A broadcast that is due will serve the late phones too. */
    if (part_is_due(carousel->cell, part))
        return (struct priority){NONE, 0, NULL};
    if (part->needs_paging)
        return (struct priority){DUE, part->last_pass, part};
    if (waited >= LONGEST_WAIT_IN_CYCLES * cycle)
        return (struct priority){DUE, part->all_awake + LONGEST_WAIT_IN_CYCLES * cycle, part};

    /* It gives way to a broadcast that it would make late: to another warning's for one cycle. */
    msec pass_end = cell_now(carousel->cell) + pass_time(carousel->cell, part);
    bool own_is_near = part->state == PART_WAITING && part->due < pass_end;
    if (pass_end > priority_next_due(carousel) && (waited < cycle || own_is_near))
        return (struct priority){NONE, 0, NULL};
    if (waited >= 0)
        return (struct priority){CLOSING, part->all_awake, part};
    return (struct priority){FILLING, part->last_pass, part};
}

static bool outranks(struct priority a, struct priority b)
{
    return a.urgency != b.urgency ? a.urgency < b.urgency : a.since < b.since;
}

/* A primary's turn is a page, its paging cycle, and one more pass for the last phone. */
static bool awaits_end_of_turn(const struct part *primary)
{
    return !primary->confirmed || primary->needs_paging || primary->last_pass < primary->all_awake;
}

static bool turn_comes_before(const struct part *a, const struct part *b)
{
    bool a_is_stuck = a->failed_passes > FAILED_PASSES_IN_A_TURN;
    if (a_is_stuck != (b->failed_passes > FAILED_PASSES_IN_A_TURN))
        return !a_is_stuck;
    if (awaits_end_of_turn(a) != awaits_end_of_turn(b))
        return awaits_end_of_turn(a);
    return awaits_end_of_turn(a) ? a->content->number > b->content->number : a->all_awake < b->all_awake;
}

/* A phone reads SIB10 once for each page (TS 36.331 5.3.2.3), so primaries take turns, the newest first. */
static struct part *next_primary(const struct carousel *carousel)
{
    const struct pass_queue *queues[] = {&carousel->fresh, &carousel->owed};
    struct part *best = NULL;
    struct part *part;
    for (size_t i = 0; i < ARRAY_LEN(queues); i++)
        TAILQ_FOREACH (part, queues[i], link)
            best = !best || turn_comes_before(part, best) ? part : best;
    return best;
}

struct part *priority_next_pass(const struct carousel *carousel)
{
    if (carousel->sib == SIB10)
        return next_primary(carousel);
    struct priority best = priority_of_broadcast(carousel);
    struct part *part;
    TAILQ_FOREACH (part, &carousel->owed, link) {
        struct priority priority = priority_of_extra_pass(carousel, part);
        if (outranks(priority, best))
            best = priority;
        if (best.urgency < FILLING) /* those behind have waited less, and can only outdo a filling pass */
            break;
    }
    return best.part;
}

msec priority_next_chance(const struct carousel *carousel)
{
    msec next = priority_next_due(carousel);
    const struct part *part;
    TAILQ_FOREACH (part, &carousel->owed, link)
        if (part->all_awake > cell_now(carousel->cell))
            next = LESSER(next, part->all_awake);
    return next;
}
