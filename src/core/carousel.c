/*
 * This file runs the carousel, which is the schedule of one SIB in one cell. It sends passes, each of which
 * is all the segments of one message, and counts the broadcasts that the eNB confirms. Its aim is that every
 * idle phone gets every broadcast whole, wherever its paging occasion falls. See docs/scheduling.md.
 */
#include "core.h"

/*
 * The carousel keeps totals over the texts or primary notifications on its SIB. To change one of those parts,
 * call take_from_totals before the change and add_to_totals after it.
 */
static void add_to_totals(struct carousel *carousel, const struct part *part)
{
    carousel->load += part_load(carousel->cell, part);
    carousel->unconfirmed += part->unconfirmed;
    carousel->failing_parts += part->failure == FAILURE_RETRYING;
}

static void take_from_totals(struct carousel *carousel, const struct part *part)
{
    carousel->load -= part_load(carousel->cell, part);
    carousel->unconfirmed -= part->unconfirmed;
    carousel->failing_parts -= part->failure == FAILURE_RETRYING;
}

void carousel_sum_parts(struct carousel *carousel)
{
    const struct part *part;
    carousel->load = carousel->unconfirmed = carousel->failing_parts = 0;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        add_to_totals(carousel, part);
}

/*
 * Whether the SIB must stay in SIB1: a message is being sent or must still be sent for phones that wake late,
 * or the eNB has segments that it has not reported on.
 */
static bool is_in_use(const struct carousel *carousel)
{
    if (carousel->current || carousel->unconfirmed || !STAILQ_EMPTY(&carousel->lingering))
        return true;
    const struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        if (part->delivery != DELIVERY_DONE || part->state == PART_ALL_COUNTED)
            return true;
    return false;
}

static void leave_pass(struct carousel *carousel)
{
    carousel->current = NULL;
    carousel->next_segment = 0;
}

/*
 * Moves the due time of the next broadcast on by whole repetition periods, to the first such time that is not
 * in the past, so that the schedule does not drift. Returns how many due times were skipped. Due times that
 * passed while the cell was down are not included in that number, because they are no sign of overload.
 */
static uint64_t schedule_next_broadcast(const struct cell *cell, struct part *part)
{
    msec period = SECONDS(part->content->period_s);
    msec passed = GREATER(cell_now(cell) - part->due - 1, 0) / period;
    msec passed_while_down = LESSER(GREATER(cell->up_at - part->due, 0) / period, passed);
    part->due += (passed + 1) * period;
    return (uint64_t)(passed - passed_while_down);
}

/*
 * Notes that one segment has been sent or has failed. If that was the last outstanding segment of a
 * broadcast, and none failed, counts the broadcast. `extra` marks a segment of an uncounted repeat.
 */
static void settle_segment(struct table *table, struct carousel *carousel, struct part *part, bool extra)
{
    take_from_totals(carousel, part);
    part->unconfirmed--;
    part->unreported -= !extra;
    bool counted = !extra && !part->unreported && part_end_pass(part);
    add_to_totals(carousel, part);
    if (!counted)
        return;
    uint64_t skipped = part->state == PART_WAITING ? schedule_next_broadcast(carousel->cell, part) : 0;
    carousel->cell->skipped += skipped;
    emit(table, (struct event){.kind = EVENT_COUNTED,
                               .cell = carousel->cell,
                               .warning = part->warning,
                               .content = part->content,
                               .skipped = skipped});
}

static void begin_pass(struct table *table, struct carousel *carousel, struct part *part)
{
    msec now = cell_now(carousel->cell);
    paging_begin_pass(table, carousel, part);
    part_begin_pass(part, carousel->pass_is_extra, now);
    if (!carousel->pass_is_extra)
        emit(table, (struct event){.kind = EVENT_BROADCAST_BEGUN,
                                   .cell = carousel->cell,
                                   .warning = part->warning,
                                   .content = part->content,
                                   .late = now - part->due});
}

/*
 * Sends the part's next segment. The pass is counted as a broadcast if a broadcast is due when its first
 * segment is sent. Otherwise it is an extra pass, for phones that woke late.
 */
static void send_segment(struct table *table, struct carousel *carousel, struct part *part)
{
    bool is_first = carousel->next_segment == 0;
    struct event segment = {.kind = EVENT_SEGMENT,
                            .cell = carousel->cell,
                            .content = part->content,
                            .segmentation = part->segmentation,
                            .segment = carousel->next_segment,
                            .extra = is_first ? !part_is_due(carousel->cell, part) : carousel->pass_is_extra};
    if (!si_periods_hand_over(table, carousel, &segment, false))
        return;
    carousel->current = part;
    carousel->pass_is_extra = segment.extra;
    carousel->next_segment = (segment.segment + 1) % part->segmentation->segment_count;
    carousel->unconfirmed++;
    part->unconfirmed++;
    if (is_first)
        begin_pass(table, carousel, part);
    if (!table->settings.attached) /* No eNB will report, so the segment counts as sent now. */
        settle_segment(table, carousel, part, segment.extra);
}

static void send_lingering(struct table *table, struct carousel *carousel, struct lingering *lingering)
{
    struct event segment = {.kind = EVENT_SEGMENT,
                            .cell = carousel->cell,
                            .content = lingering->content,
                            .segmentation = lingering->segmentation,
                            .segment = lingering->next_segment,
                            .extra = true};
    if (si_periods_hand_over(table, carousel, &segment, true))
        lingering_note_sent(carousel, lingering, table->settings.attached);
}

/*
 * All segments of one message (a pass) are sent before another message begins, because the segments of
 * different messages may not be interleaved (TS 36.331 5.2.1.5).
 */
bool carousel_continue_pass(struct table *table, struct carousel *carousel)
{
    if (!carousel->next_segment) {
        leave_pass(carousel);
        return false;
    }
    send_segment(table, carousel, carousel->current);
    return true;
}

/* Removes a part that is leaving the SIB from the carousel's totals, and clears the pointers to it. */
static void forget_part(struct carousel *carousel, const struct part *part)
{
    take_from_totals(carousel, part);
    if (carousel->last_primary == part)
        carousel->last_primary = NULL;
    if (carousel->current == part)
        leave_pass(carousel);
}

struct part *carousel_take_finished(struct carousel *carousel)
{
    struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));) {
        if (!part_can_finish(part))
            continue;
        forget_part(carousel, part);
        part_finish(part);
        return part;
    }
    return NULL;
}

void carousel_choose_pass(struct table *table, struct carousel *carousel)
{
    struct part *next = priority_next_pass(carousel);
    if (next) {
        lingering_give_way(carousel);
        send_segment(table, carousel, next);
        return;
    }
    /*
     * Use the free SI period to repeat an earlier message for slow phones (lingering), but only if the period
     * ends before any warning may need the SIB.
     */
    msec chance = priority_next_chance(carousel);
    struct lingering *lingering = lingering_next(table, carousel);
    if (lingering && cell_now(carousel->cell) + carousel->cell->spec.timing.si_period_ms <= chance) {
        send_lingering(table, carousel, lingering);
        return;
    }
    if (!is_in_use(carousel))
        si_periods_clear(table, carousel);
    si_periods_set_timer(carousel, chance);
}

void carousel_init(struct table *table, struct cell *cell, enum sib sib)
{
    struct carousel *carousel = &cell->carousels[sib];
    *carousel =
        (struct carousel){.cell = cell, .sib = sib, .page_at = NEVER, .first_awaited_seq = table->next_seq};
    STAILQ_INIT(&carousel->lingering);
}

void carousel_admit(struct carousel *carousel, struct part *part)
{
    add_to_totals(carousel, part);
    si_periods_wake(carousel);
}

/*
 * Takes the SIB off the air at once, unless it is still in use or a broadcast is due by the next SI period.
 */
static void clear_unless_needed(struct table *table, struct carousel *carousel)
{
    if (carousel->listed && !is_in_use(carousel) && priority_next_due(carousel) > carousel->next_period_at)
        si_periods_clear(table, carousel);
    si_periods_wake(carousel);
}

void carousel_stop_lingering(struct table *table, struct carousel *carousel, const struct warning_id *id)
{
    if (lingering_drop(table, carousel, id))
        clear_unless_needed(table, carousel);
}

void carousel_withdraw(struct table *table, struct carousel *carousel, struct part *part)
{
    forget_part(carousel, part);
    clear_unless_needed(table, carousel);
}

void carousel_give_up(struct table *table, struct carousel *carousel, struct part *part)
{
    forget_part(carousel, part);
    part_give_up(part);
    lingering_drop(table, carousel, &part->warning->id);
    clear_unless_needed(table, carousel);
}

void carousel_halt(struct table *table, struct carousel *carousel)
{
    struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        part_interrupt(part, carousel->current == part && carousel->next_segment);
    carousel_sum_parts(carousel);
    carousel->last_primary = NULL;
    lingering_drop(table, carousel, NULL);
    leave_pass(carousel);
    si_periods_clear(table, carousel);
    si_periods_set_timer(carousel, NEVER);
}

void carousel_resume(struct carousel *carousel)
{
    if (carousel->cell->warning_count || carousel->listed)
        si_periods_wake(carousel);
}

void carousel_take_report(struct table *table, struct carousel *carousel, struct part *part,
                          const struct handed_over *segment, bool sent)
{
    bool failed_before = carousel->reported_pass_failed && !segment->first;
    carousel->reported_pass_failed = failed_before || !sent;
    take_from_totals(carousel, part);
    if (!sent)
        part_note_failure(part, segment->extra, !failed_before, table->host.now);
    else if (segment->last && !failed_before)
        part_note_whole_pass(part);
    add_to_totals(carousel, part);
    settle_segment(table, carousel, part, segment->extra);
    si_periods_wake(carousel);
}
