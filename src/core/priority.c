/*
 * This file chooses which warning a cell transmits next on one SIB. A part is a warning's text or primary
 * notification, and a pass is one transmission of all its segments. docs/scheduling.md explains the order.
 */
#include "core.h"

/*
 * Two kinds of transmission let other warnings' repetitions go first, for at most this many paging cycles:
 * the extra pass that gives a text to the last phones to wake, and the retry of a text that the eNB keeps
 * failing to send.
 */
#define LONGEST_WAIT_IN_CYCLES 4

/*
 * A text or primary notification is called stuck when more than this many attempts to send it have failed in
 * a row. The SIB's other warnings then go before it.
 */
#define MOST_FAILED_PASSES_IN_FRONT 4

/*
 * A text waits at most this many SI periods for its warning's primary notification, which needs about three
 * periods to replace another primary on SIB10.
 */
#define MOST_PERIODS_FOR_PRIMARY 5

/*
 * Why a text needs a pass (one transmission of all its segments), most urgent first. An extra pass is not
 * counted as a broadcast, and serves phones that woke too late for the broadcast.
 */
enum urgency {
    NEW,     /* the text's first broadcast is due */
    DUE,     /* a later broadcast is due, or an extra pass may not wait any longer */
    CLOSING, /* every paged phone is awake, so one more extra pass gives all of them the text */
    /* Some paged phones are still asleep, and an extra pass gives the text to those that are awake. */
    FILLING,
    RETRY, /* the text keeps failing, and is tried again only because nothing else needs the SIB */
    NONE,
};

struct priority {
    enum urgency urgency;
    msec since; /* when the text began to wait, in cell time. At equal urgency, the longer wait goes first */
    struct part *part;
};

static const struct priority no_pass = {NONE, 0, NULL};

/*
 * Whether the eNB has failed to send the part so often that other parts should go first. A restart of the
 * cell resets part->failure, so each part then gets one more try at its usual priority.
 */
static bool is_stuck(const struct part *part)
{
    return part->failure == FAILURE_RETRYING && part->failed_passes > MOST_FAILED_PASSES_IN_FRONT;
}

/*
 * Whether a text's first broadcast must wait for its warning's primary notification to be paged. Until then
 * SIB10 may still carry another primary, and a phone would get the text first. The wait is bounded, and a
 * primary that the eNB fails to send is not waited for.
 */
static bool waits_for_primary(const struct cell *cell, const struct part *part)
{
    const struct part *primary = &part->warning->parts[PRIMARY];
    if (part == primary || part->confirmed || part->state != PART_WAITING || !part_is_live(primary))
        return false;
    return !primary->held_until && primary->failure == FAILURE_NONE &&
           cell_now(cell) < part->due + MOST_PERIODS_FOR_PRIMARY * (msec)cell->spec.timing.si_period_ms;
}

static msec earliest_due(const struct carousel *carousel, bool stuck_too)
{
    const struct cell *cell = carousel->cell;
    msec next_period = cell_now(cell) + cell->spec.timing.si_period_ms;
    msec next = NEVER;
    const struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));) {
        if (part->state != PART_WAITING || (is_stuck(part) && !stuck_too))
            continue;
        msec due = waits_for_primary(cell, part) ? next_period : part->due;
        next = LESSER(next, due);
    }
    return next;
}

msec priority_next_due(const struct carousel *carousel)
{
    return earliest_due(carousel, true);
}

/*
 * Lowers the priority of a text that the eNB is failing to send. Such a text always needs another pass (a
 * transmission of all its segments), and would otherwise block the SIB's other texts. It is treated as having
 * waited only since its last pass ended. After many failures (is_stuck), it also lets all other passes go
 * first for some paging cycles.
 */
static struct priority lowered_for_failures(const struct cell *cell, struct priority priority)
{
    struct part *part = priority.part;
    if (!part || part->failure != FAILURE_RETRYING)
        return priority;
    msec queues_at = part->last_pass_at + pass_time(cell, part);
    if (is_stuck(part))
        queues_at += LONGEST_WAIT_IN_CYCLES * (msec)cell->spec.timing.paging_cycle_ms;
    if (cell_now(cell) < queues_at)
        return (struct priority){RETRY, part->last_pass_at, part};
    return (struct priority){GREATER(priority.urgency, DUE), GREATER(priority.since, queues_at), part};
}

/*
 * Returns the priority of an extra pass, which sends a text again for phones that woke late and is not
 * counted. `next_due` is the earliest due time of the broadcasts that such a pass should not delay.
 */
static struct priority priority_of_extra_pass(const struct cell *cell, struct part *part, msec next_due)
{
    msec cycle = cell->spec.timing.paging_cycle_ms;
    /* How long the last phone to wake has waited. It is negative while that phone still sleeps. */
    msec waited = cell_now(cell) - part->all_awake_at;
    if (part->delivery == DELIVERY_NEEDS_PAGING)
        return (struct priority){DUE, part->last_pass_at, part};
    /*
     * No extra pass is made if it would delay this text's next broadcast, which serves the late phones too.
     */
    msec pass_end = cell_now(cell) + pass_time(cell, part);
    if (part->state == PART_WAITING && part->due < pass_end)
        return no_pass;
    if (waited >= LONGEST_WAIT_IN_CYCLES * cycle)
        return (struct priority){DUE, part->all_awake_at + LONGEST_WAIT_IN_CYCLES * cycle, part};
    /*
     * An extra pass may make another warning's broadcast late only after the last phone to wake has waited a
     * whole paging cycle for this text.
     */
    if (pass_end > next_due && waited < cycle)
        return no_pass;
    if (waited >= 0)
        return (struct priority){CLOSING, part->all_awake_at, part};
    return (struct priority){FILLING, part->last_pass_at, part};
}

/* Whether `a` goes before `b`. If their priorities are equal, the older warning goes first. */
static bool outranks(struct priority a, struct priority b)
{
    if (!a.part || !b.part)
        return a.part;
    if (a.urgency != b.urgency)
        return a.urgency < b.urgency;
    return a.since != b.since ? a.since < b.since : a.part->content->number < b.part->content->number;
}

static struct part *next_text(const struct carousel *carousel)
{
    struct priority best = no_pass;
    msec next_due = earliest_due(carousel, false);
    struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));) {
        struct priority priority = no_pass;
        if (waits_for_primary(carousel->cell, part))
            continue;
        if (part_is_due(carousel->cell, part)) /* The broadcast serves the late phones too. */
            priority = (struct priority){part->confirmed ? DUE : NEW, part->due, part};
        else if (part->delivery != DELIVERY_DONE)
            priority = priority_of_extra_pass(carousel->cell, part, next_due);
        priority = lowered_for_failures(carousel->cell, priority);
        if (outranks(priority, best))
            best = priority;
    }
    return best.part;
}

/*
 * Whether some phone may still lack this primary notification. To reach every phone, a primary needs a turn
 * on SIB10, which means that phones are paged, it stays on air for a whole paging cycle, and it is then sent
 * once more.
 */
static bool needs_turn(const struct part *primary)
{
    return !primary->confirmed || primary->delivery == DELIVERY_NEEDS_PAGING ||
           primary->last_pass_at < primary->all_awake_at;
}

/*
 * Whether primary notification `a` is sent before `b`. One that keeps failing goes last. Those that some
 * phone may still lack go first, beginning with the newest. The others stay on air only for
 * radio.primary_hold_ms, and among them the one that was paged earliest goes first.
 */
static bool primary_goes_before(const struct part *a, const struct part *b)
{
    if (is_stuck(a) != is_stuck(b))
        return is_stuck(b);
    if (needs_turn(a) != needs_turn(b))
        return needs_turn(a);
    return needs_turn(a) ? a->content->number > b->content->number : a->all_awake_at < b->all_awake_at;
}

/*
 * A phone reads SIB10 once for each page (TS 36.331 5.3.2.3), so each primary notification keeps SIB10 until
 * all phones have had it. Two primaries never alternate.
 */
static struct part *next_primary(const struct carousel *carousel)
{
    struct part *best = NULL;
    struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));) {
        bool wants_pass = part->state == PART_WAITING || part->delivery != DELIVERY_DONE;
        if (wants_pass && (!best || primary_goes_before(part, best)))
            best = part;
    }
    return best;
}

struct part *priority_next_pass(const struct carousel *carousel)
{
    return carousel->sib == SIB10 ? next_primary(carousel) : next_text(carousel);
}

msec priority_next_chance(const struct carousel *carousel)
{
    msec next = priority_next_due(carousel);
    const struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        if (part->delivery != DELIVERY_DONE && part->all_awake_at > cell_now(carousel->cell))
            next = LESSER(next, part->all_awake_at);
    return next;
}
