/*
 * This file decides when a cell pages its idle phones for a warning. Paging follows the first segment of a
 * pass, because SIB1 must list the SIB before a phone wakes to read it (TS 36.331 5.3.2.3).
 */
#include "core.h"

/*
 * Returns how many cycles to page for. If radio.paging_repeats is above 1, a primary notification is paged
 * for as long as it stays on air.
 */
static msec paging_cycles(const struct table *table, const struct carousel *carousel, const struct part *part)
{
    msec cycles = GREATER(table->settings.paging_repeats, 1);
    if (carousel->sib != SIB10 || cycles == 1)
        return cycles;
    msec held_for = part->held_until - cell_now(carousel->cell);
    return GREATER(cycles, held_for / carousel->cell->spec.timing.paging_cycle_ms + 1);
}

/*
 * Pages for the first cycle. Also plans the further cycles (radio.paging_repeats), and the time for which the
 * message stays on air for slow phones (radio.linger_ms).
 */
static void page(struct table *table, struct carousel *carousel, struct part *part)
{
    const struct air_settings *settings = &table->settings;
    const struct timing *timing = &carousel->cell->spec.timing;
    msec now = cell_now(carousel->cell);
    part_note_paging(part, now + timing->paging_cycle_ms + SIB1_PERIOD_MS);
    if (carousel->sib == SIB10 && !part->held_until)
        part->held_until = GREATER(now + settings->primary_hold_ms - timing->si_period_ms, 1);
    msec cycles = paging_cycles(table, carousel, part);
    carousel->paged_until = now + cycles * timing->paging_cycle_ms;
    carousel->page_at = cycles > 1 ? now + timing->paging_cycle_ms : NEVER;
    si_periods_set_timer(carousel, carousel->run_at);
    if (cycles > 1 || settings->linger_ms)
        lingering_renew(table, carousel, part, carousel->paged_until + SIB1_PERIOD_MS + settings->linger_ms);
    emit(table,
         (struct event){
             .kind = EVENT_PAGE, .cell = carousel->cell, .sib = carousel->sib, .content = part->content});
}

/*
 * Notes that SIB10 now carries this primary notification. A phone reads SIB10 only once for each page, so a
 * primary that takes over SIB10 needs a page. The previous primary needs another page too, if it loses SIB10
 * before the last phone that was paged for it has read it.
 */
static void change_primary(struct table *table, struct carousel *carousel, struct part *part)
{
    struct part *previous = carousel->last_primary;
    if (previous && previous->last_pass_at < previous->all_awake_at)
        part_request_paging(previous);
    lingering_drop(table, carousel, NULL);
    carousel->page_at = NEVER;
    carousel->last_primary = part;
    part_request_paging(part);
}

/*
 * Whether the eNB may still send an earlier primary notification. If so, a phone that was paged now would
 * read that earlier one.
 */
static bool enb_holds_another_primary(const struct table *table, const struct carousel *carousel)
{
    return carousel->sib == SIB10 && unconfirmed_cell(table, carousel->previous_content_seq);
}

void paging_begin_pass(struct table *table, struct carousel *carousel, struct part *part)
{
    if (!carousel->pass_is_extra)
        part_request_paging(part);
    if (carousel->sib == SIB10 && carousel->last_primary != part)
        change_primary(table, carousel, part);
    /*
     * Phones are not paged for a message that the eNB is failing to send. They are paged when a later
     * transmission of the message begins.
     */
    if (part->delivery == DELIVERY_NEEDS_PAGING && part->failure == FAILURE_NONE &&
        !enb_holds_another_primary(table, carousel))
        page(table, carousel, part);
}

bool paging_repeat(struct table *table, struct carousel *carousel)
{
    msec now = cell_now(carousel->cell);
    if (carousel->page_at > now)
        return false;
    carousel->page_at += carousel->cell->spec.timing.paging_cycle_ms;
    if (carousel->page_at >= carousel->paged_until || carousel->page_at <= now)
        carousel->page_at = NEVER;
    emit(table, (struct event){.kind = EVENT_PAGE, .cell = carousel->cell, .sib = carousel->sib});
    return true;
}
