/*
 * This file hands a carousel's segments to the eNB, one in each SI period, and clears the SIB. It also owns
 * the carousel's timer.
 */
#include "core.h"

/*
 * pwsd stops giving an eNB segments for a SIB while the eNB's backlog (the segments that it has not reported
 * on) reaches both of these limits: the time needed to send the backlog, and its number of segments.
 */
#define LONGEST_BACKLOG_MS 2560
#define LEAST_BACKLOG_SEGMENTS 4

static uint32_t si_period(const struct carousel *carousel)
{
    return carousel->cell->spec.timing.si_period_ms;
}

void si_periods_set_timer(struct carousel *carousel, msec run_at)
{
    const struct cell *cell = carousel->cell;
    msec expiry = LESSER(run_at, carousel->page_at);
    carousel->run_at = run_at;
    wheel_set(&cell->clock->wheel, &carousel->timer, expiry == NEVER ? NEVER : expiry - cell->clock_offset);
}

void si_periods_wake(struct carousel *carousel)
{
    if (cell_is_up(carousel->cell))
        si_periods_set_timer(carousel, GREATER(carousel->next_period_at, cell_now(carousel->cell)));
}

static bool enb_is_far_behind(const struct carousel *carousel)
{
    return carousel->unconfirmed >= LEAST_BACKLOG_SEGMENTS &&
           carousel->unconfirmed * si_period(carousel) >= LONGEST_BACKLOG_MS;
}

static void note_segment_queued(struct carousel *carousel)
{
    carousel->queued_until = GREATER(carousel->queued_until + si_period(carousel), carousel->next_period_at);
}

bool si_periods_hand_over(struct table *table, struct carousel *carousel, struct event *segment,
                          bool lingering)
{
    carousel->next_period_at = cell_now(carousel->cell) + si_period(carousel);
    si_periods_set_timer(carousel, carousel->next_period_at);
    if (enb_is_far_behind(carousel) || !unconfirmed_record(table, segment, lingering))
        return false;
    note_segment_queued(carousel);
    carousel->listed = true;
    if (carousel->last_content != segment->content->number)
        carousel->previous_content_seq = carousel->last_seq;
    carousel->last_content = segment->content->number;
    carousel->last_seq = segment->seq;
    emit(table, *segment);
    return true;
}

void si_periods_skip(struct carousel *carousel)
{
    carousel->next_period_at =
        GREATER(carousel->next_period_at, cell_now(carousel->cell)) + si_period(carousel);
    note_segment_queued(carousel);
    if (wheel_holds(&carousel->timer))
        si_periods_set_timer(carousel, GREATER(carousel->run_at, carousel->next_period_at));
}

/*
 * After the SIB is taken off the air, its next segment may go at once, so that a replacing warning is not
 * delayed. With a real eNB (`attached`) there is a limit: however fast the requests come, pwsd stays at most
 * one segment ahead of the rate of one segment in each SI period.
 */
void si_periods_clear(struct table *table, struct carousel *carousel)
{
    if (!carousel->listed)
        return;
    carousel->listed = false;
    carousel->page_at = NEVER;
    carousel->next_period_at = cell_now(carousel->cell);
    if (table->settings.attached)
        carousel->next_period_at =
            GREATER(carousel->next_period_at, carousel->queued_until - si_period(carousel));
    carousel->first_awaited_seq = table->next_seq;
    emit(table, (struct event){.kind = EVENT_CLEAR, .cell = carousel->cell, .sib = carousel->sib});
}
