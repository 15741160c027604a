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
    msec next = NEVER;
    const struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        if (part->state == PART_WAITING)
            next = LESSER(next, part->due);
    return next;
}

static struct priority priority_of_broadcast(struct part *part)
{
    /* A text that the eNB failed to send waits its turn like a repetition, or it would hold up all others. */
    if (part->failing)
        return (struct priority){DUE, GREATER(part->due, part->last_pass), part};
    return (struct priority){part->confirmed ? DUE : NEW, part->due, part};
}

static struct priority priority_of_extra_pass(const struct cell *cell, struct part *part, msec next_due)
{
    msec cycle = cell->spec.timing.paging_cycle_ms;
    msec waited = cell_now(cell) - part->all_awake; /* by the last phone to wake */
    if (part->needs_paging)
        return (struct priority){DUE, part->last_pass, part};
    if (waited >= LONGEST_WAIT_IN_CYCLES * cycle)
        return (struct priority){DUE, part->all_awake + LONGEST_WAIT_IN_CYCLES * cycle, part};

    /* It gives way to a broadcast that it would make late: to another warning's for one cycle. */
    msec pass_end = cell_now(cell) + pass_time(cell, part);
    bool own_is_near = part->state == PART_WAITING && part->due < pass_end;
    if (pass_end > next_due && (waited < cycle || own_is_near))
        return (struct priority){NONE, 0, NULL};
    if (waited >= 0)
        return (struct priority){CLOSING, part->all_awake, part};
    return (struct priority){FILLING, part->last_pass, part};
}

static bool outranks(struct priority a, struct priority b)
{
    if (a.urgency != b.urgency || a.urgency == NONE)
        return a.urgency < b.urgency;
    return a.since != b.since ? a.since < b.since : a.part->content->number < b.part->content->number;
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
    struct part *best = NULL;
    struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        if (part->state == PART_WAITING || part->owed)
            best = !best || turn_comes_before(part, best) ? part : best;
    return best;
}

struct part *priority_next_pass(const struct carousel *carousel)
{
    if (carousel->sib == SIB10)
        return next_primary(carousel);
    struct priority best = {NONE, 0, NULL};
    msec next_due = priority_next_due(carousel);
    struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));) {
        struct priority priority = {NONE, 0, NULL};
        if (part_is_due(carousel->cell, part))
            priority = priority_of_broadcast(part);
        else if (part->owed)
            priority = priority_of_extra_pass(carousel->cell, part, next_due);
        if (outranks(priority, best))
            best = priority;
    }
    return best.part;
}

msec priority_next_chance(const struct carousel *carousel)
{
    msec next = priority_next_due(carousel);
    const struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        if (part->owed && part->all_awake > cell_now(carousel->cell))
            next = LESSER(next, part->all_awake);
    return next;
}
