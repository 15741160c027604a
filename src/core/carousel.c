/*
 * What one SIB of one cell sends. The promise is that every idle phone gets every broadcast whole,
 * wherever its paging occasion falls. docs/scheduling.md tells the story.
 */
#include "core.h"

/* An eNB that is this far behind gets no more until it has caught up. */
#define LONGEST_BACKLOG_MS 2560
#define LEAST_BACKLOG 4 /* segments */

/* How long after a broadcast begins the last phone is served. A primary is held for longer. */
static msec time_until_all_awake(const struct table *table, const struct carousel *carousel)
{
    const struct timing *timing = &carousel->cell->spec.timing;
    msec paging = (msec)timing->paging_cycle_ms + SIB1_PERIOD_MS;
    msec hold = (msec)table->settings.primary_hold_ms - timing->si_period_ms;
    return carousel->sib == SIB10 ? GREATER(paging, hold) : paging;
}

/* A part's share of the SIB's air time, for as long as it has broadcasts to repeat. */
static uint64_t load_of(const struct carousel *carousel, const struct part *part)
{
    if (part->content->count == 1 || part->state >= PART_SPENT)
        return 0;
    return (uint64_t)(pass_time(carousel->cell, part) * FULL_LOAD / SECONDS(part->content->period_s));
}

static void set_failing(struct carousel *carousel, struct part *part, bool failing)
{
    carousel->failing_parts = carousel->failing_parts + failing - part->failing;
    part->failing = failing;
}

static void set_timer(struct carousel *carousel, msec time)
{
    const struct cell *cell = carousel->cell;
    wheel_set(&cell->air->wheel, &carousel->timer, time == NEVER ? NEVER : time - cell->lead);
}

static void wake(struct table *table, struct carousel *carousel)
{
    if (cell_is_up(carousel->cell))
        set_timer(carousel, GREATER(carousel->free_at, cell_now(carousel->cell)));
}

/* Whether some warning is on air, owed to late phones, or still with the eNB. */
static bool is_in_use(const struct carousel *carousel)
{
    return carousel->on_air || carousel->unconfirmed || !TAILQ_EMPTY(&carousel->owed) ||
           !TAILQ_EMPTY(&carousel->spent);
}

static bool is_in_mid_pass(const struct carousel *carousel, const struct part *part)
{
    return carousel->next_segment && carousel->on_air == part;
}

static void end_pass(struct carousel *carousel)
{
    carousel->on_air = NULL;
    carousel->next_segment = 0;
}

/*
 * What follows a clear need not wait for the period of what it replaces. But an eNB is never handed more
 * than one segment beyond what its air can carry, however fast the requests come.
 */
static void clear(struct table *table, struct carousel *carousel)
{
    if (!carousel->listed)
        return;
    carousel->listed = false;
    carousel->free_at = cell_now(carousel->cell);
    if (table->settings.attached)
        carousel->free_at =
            GREATER(carousel->free_at, carousel->handed_until - carousel->cell->spec.timing.si_period_ms);
    carousel->first_seq = table->next_seq;
    emit(table, (struct event){.kind = EVENT_CLEAR, .cell = carousel->cell, .sib = carousel->sib});
}

/* Due times stay on the grid of the first one. Those that have passed meanwhile are skipped. */
static void count_broadcast(struct table *table, struct carousel *carousel, struct part *part)
{
    const struct content *content = part->content;
    msec skipped = 0;
    if (++part->confirmed == content->count) {
        carousel->load -= load_of(carousel, part);
        part->state = PART_SPENT;
    } else {
        msec period = SECONDS(content->period_s);
        msec passed = GREATER(cell_now(carousel->cell) - part->due - 1, 0) / period;
        /* Those that passed while the cell was down are no sign of overload. */
        skipped = passed - LESSER(GREATER(carousel->cell->up_at - part->due, 0) / period, passed);
        part->state = PART_WAITING;
        part->due += (passed + 1) * period;
        carousel->cell->skipped += (uint64_t)skipped;
    }
    pass_queue_update(carousel, part);
    emit(table, (struct event){.kind = EVENT_COUNTED,
                               .cell = carousel->cell,
                               .warning = part->warning,
                               .content = content,
                               .skipped = (uint64_t)skipped});
}

static void segment_is_done(struct table *table, struct carousel *carousel, struct part *part, bool extra)
{
    part->unconfirmed--;
    carousel->unconfirmed--;
    if (extra)
        return;
    part->missing--;
    if (part->missing)
        return;
    if (!part->spoiled) {
        count_broadcast(table, carousel, part);
        return;
    }
    part->spoiled = false;
    part->state = PART_WAITING; /* and still due, so it is tried again */
    pass_queue_update(carousel, part);
}

/* Follows the first segment, because SIB1 must list the SIB before a phone is woken (TS 36.331 5.3.2.3). */
static void page(struct table *table, const struct carousel *carousel, struct part *part)
{
    part->all_awake = cell_now(carousel->cell) + time_until_all_awake(table, carousel);
    part->needs_paging = false;
    emit(table, (struct event){.kind = EVENT_PAGE, .cell = carousel->cell, .content = part->content});
}

static void begin_pass(struct table *table, struct carousel *carousel, struct part *part)
{
    part->needs_paging |= !carousel->extra;
    /* Phones are not woken for a SIB that is failing. They are paged once a pass has gone out. */
    if (part->needs_paging && !part->failing)
        page(table, carousel, part);
    part->last_pass = cell_now(carousel->cell);
    part->owed = part->needs_paging || cell_now(carousel->cell) < part->all_awake;
    if (!carousel->extra) {
        part->state = PART_SENDING;
        part->missing = part->cut->segment_count;
        emit(table, (struct event){.kind = EVENT_BROADCAST_BEGUN,
                                   .cell = carousel->cell,
                                   .warning = part->warning,
                                   .content = part->content,
                                   .late = cell_now(carousel->cell) - part->due});
    }
    pass_queue_update(carousel, part);
}

static void send_segment(struct table *table, struct carousel *carousel, struct part *part)
{
    struct event sent = {.kind = EVENT_SEGMENT,
                         .cell = carousel->cell,
                         .content = part->content,
                         .cut = part->cut,
                         .segment = carousel->next_segment,
                         .extra =
                             carousel->next_segment ? carousel->extra : !part_is_due(carousel->cell, part)};

    uint32_t period = carousel->cell->spec.timing.si_period_ms;
    carousel->free_at = cell_now(carousel->cell) + period;
    set_timer(carousel, carousel->free_at);
    bool behind =
        carousel->unconfirmed >= LEAST_BACKLOG && carousel->unconfirmed * period >= LONGEST_BACKLOG_MS;
    if (behind || !unconfirmed_record(table, &sent))
        return; /* try again in the next period */
    carousel->handed_until = GREATER(carousel->handed_until + period, carousel->free_at);
    carousel->listed = true;
    carousel->on_air = part;
    carousel->extra = sent.extra;
    carousel->next_segment = (sent.segment + 1) % sent.cut->segment_count;
    carousel->unconfirmed++;
    part->unconfirmed++;
    emit(table, sent);
    if (sent.segment == 0)
        begin_pass(table, carousel, part);
    if (!table->settings.attached)
        segment_is_done(table, carousel, part, sent.extra);
}

/* Passes are never interleaved (TS 36.331 5.2.1.5). */
bool carousel_continue_pass(struct table *table, struct carousel *carousel)
{
    if (!carousel->next_segment) {
        end_pass(carousel);
        return false;
    }
    send_segment(table, carousel, carousel->on_air);
    return true;
}

struct part *carousel_take_finished(struct carousel *carousel)
{
    struct part *part = TAILQ_FIRST(&carousel->spent);
    while (part && part->unconfirmed)
        part = TAILQ_NEXT(part, link);
    if (part) {
        set_failing(carousel, part, false);
        part->state = PART_FINISHED;
        pass_queue_remove(carousel, part);
    }
    return part;
}

void carousel_choose_pass(struct table *table, struct carousel *carousel)
{
    struct part *next = priority_next_pass(carousel);
    if (next) {
        send_segment(table, carousel, next);
        return;
    }
    if (!is_in_use(carousel))
        clear(table, carousel);
    set_timer(carousel, priority_next_chance(carousel));
}

void carousel_init(struct table *table, struct cell *cell, enum sib sib)
{
    struct carousel *carousel = &cell->carousels[sib];
    *carousel = (struct carousel){.cell = cell, .sib = sib, .first_seq = table->next_seq};
    TAILQ_INIT(&carousel->fresh);
    TAILQ_INIT(&carousel->owed);
    TAILQ_INIT(&carousel->spent);
}

void carousel_admit(struct table *table, struct carousel *carousel, struct part *part)
{
    carousel->load += load_of(carousel, part);
    pass_queue_update(carousel, part);
    wake(table, carousel);
}

void carousel_withdraw(struct table *table, struct carousel *carousel, struct part *part)
{
    carousel->load -= load_of(carousel, part);
    carousel->unconfirmed -= part->unconfirmed;
    set_failing(carousel, part, false);
    pass_queue_remove(carousel, part);
    if (carousel->on_air == part)
        end_pass(carousel);
    if (!is_in_use(carousel) && priority_next_due(carousel) > carousel->free_at)
        clear(table, carousel);
    wake(table, carousel);
}

void carousel_halt_part(struct carousel *carousel, struct part *part)
{
    set_failing(carousel, part, false);
    part->spoiled = false;
    part->owed |= part->unconfirmed || is_in_mid_pass(carousel, part);
    part->needs_paging = part->owed;
    part->unconfirmed = 0;
    if (part->state == PART_SENDING)
        part->state = PART_WAITING;
    pass_queue_update(carousel, part);
}

void carousel_halt(struct table *table, struct carousel *carousel)
{
    carousel->unconfirmed = 0;
    end_pass(carousel);
    clear(table, carousel);
    set_timer(carousel, NEVER);
}

void carousel_resume(struct table *table, struct carousel *carousel)
{
    if (carousel->cell->warning_count)
        wake(table, carousel);
}

/* Whatever the pass was for, another is owed: a late phone may have depended on this one. */
static void note_failure(struct table *table, struct carousel *carousel, struct part *part, bool extra)
{
    if (!part->failed_passes)
        part->failing_since = table->host.now;
    if (!carousel->pass_failed && part->failed_passes < UINT8_MAX)
        part->failed_passes++;
    carousel->pass_failed = true;
    set_failing(carousel, part, true);
    part->spoiled |= !extra;
    part->owed = true;
    pass_queue_update(carousel, part);
}

void carousel_confirmed(struct table *table, struct carousel *carousel, struct part *part,
                        const struct handed_over *segment, bool sent)
{
    carousel->pass_failed &= !segment->first;
    if (!sent) {
        note_failure(table, carousel, part, segment->extra);
    } else if (segment->last && !carousel->pass_failed) {
        set_failing(carousel, part, false);
        part->failed_passes = 0;
    }
    segment_is_done(table, carousel, part, segment->extra);
    wake(table, carousel);
}

void carousel_sum_loads(struct cell *cell)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        cell->carousels[sib].load = 0;
    for (size_t i = 0; i < cell->warning_count; i++) {
        const struct part *text = &cell_warning(cell, i)->parts[TEXT]; /* a primary is not repeated */
        if (!part_is_live(text))
            continue;
        struct carousel *carousel = &cell->carousels[text->content->payload.sib];
        carousel->load += load_of(carousel, text);
    }
}
