/*
 * What one SIB of one cell sends. The promise is that every idle phone gets every broadcast whole,
 * wherever its paging occasion falls. docs/scheduling.md tells the story.
 */
#include "core.h"

/* An eNB that is this far behind gets no more until it has caught up. */
#define LONGEST_BACKLOG_MS 2560
#define LEAST_BACKLOG 4 /* segments */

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
    carousel->run_at = time;
    time = LESSER(time, carousel->page_at);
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
    if (carousel->on_air || carousel->unconfirmed || !STAILQ_EMPTY(&carousel->lingering))
        return true;
    const struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        if (part->owed || part->state == PART_SPENT)
            return true;
    return false;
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
    carousel->page_at = NEVER;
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
}

/* Follows the first segment, because SIB1 must list the SIB before a phone is woken (TS 36.331 5.3.2.3). */
static void page(struct table *table, struct carousel *carousel, struct part *part)
{
    const struct air_settings *settings = &table->settings;
    const struct timing *timing = &carousel->cell->spec.timing;
    msec now = cell_now(carousel->cell);
    msec cycles = GREATER(settings->paging_repeats, 1);
    part->all_awake = now + timing->paging_cycle_ms + SIB1_PERIOD_MS;
    part->needs_paging = false;
    if (carousel->sib == SIB10 && !part->held_until)
        part->held_until = GREATER(now + settings->primary_hold_ms - timing->si_period_ms, 1);
    while (carousel->sib == SIB10 && cycles > 1 && now + cycles * timing->paging_cycle_ms <= part->held_until)
        cycles++;
    carousel->paged_until = now + cycles * timing->paging_cycle_ms;
    carousel->page_at = cycles > 1 ? now + timing->paging_cycle_ms : NEVER;
    set_timer(carousel, carousel->run_at);
    if (cycles > 1 || settings->linger_ms)
        lingering_renew(table, carousel, part, carousel->paged_until + SIB1_PERIOD_MS + settings->linger_ms);
    emit(table,
         (struct event){
             .kind = EVENT_PAGE, .cell = carousel->cell, .sib = carousel->sib, .content = part->content});
}

bool carousel_repeat_paging(struct table *table, struct carousel *carousel)
{
    msec now = cell_now(carousel->cell);
    if (carousel->page_at > now)
        return false;
    carousel->page_at += carousel->cell->spec.timing.paging_cycle_ms;
    if (carousel->page_at >= carousel->paged_until || carousel->page_at <= now)
        carousel->page_at = NEVER;
    emit(table, (struct event){.kind = EVENT_PAGE, .cell = carousel->cell, .sib = carousel->sib});
    if (carousel->run_at > now)
        set_timer(carousel, carousel->run_at);
    return carousel->run_at > now;
}

/* Each turn on SIB10 is paged. One that is cut short is made again. */
static void take_turn(struct table *table, struct carousel *carousel, struct part *part)
{
    struct part *before = carousel->turn;
    if (before == part)
        return;
    if (before && before->last_pass < before->all_awake) {
        before->needs_paging = true;
    }
    lingering_drop(table, carousel, NULL);
    carousel->page_at = NEVER;
    carousel->turn = part;
    part->needs_paging = true;
}

static void begin_pass(struct table *table, struct carousel *carousel, struct part *part)
{
    msec now = cell_now(carousel->cell);
    part->needs_paging |= !carousel->extra;
    if (carousel->sib == SIB10)
        take_turn(table, carousel, part);
    /* Phones are not woken for a SIB that is failing, nor to read the primary before this one. */
    bool holds_another = carousel->sib == SIB10 && unconfirmed_cell(table, carousel->other_seq);
    if (part->needs_paging && !part->failing && !holds_another)
        page(table, carousel, part);
    part->last_pass = now;
    part->owed = part->needs_paging || now < part->all_awake || (part->held_until && now < part->held_until);
    if (!carousel->extra) {
        part->state = PART_SENDING;
        part->missing = part->segmentation->segment_count;
        emit(table, (struct event){.kind = EVENT_BROADCAST_BEGUN,
                                   .cell = carousel->cell,
                                   .warning = part->warning,
                                   .content = part->content,
                                   .late = cell_now(carousel->cell) - part->due});
    }
}

/* Takes this SI period for the segment. False if it is to be tried again in the next. */
static bool hand_over(struct table *table, struct carousel *carousel, struct event *segment, bool lingering)
{
    uint32_t period = carousel->cell->spec.timing.si_period_ms;
    carousel->free_at = cell_now(carousel->cell) + period;
    set_timer(carousel, carousel->free_at);
    bool behind =
        carousel->unconfirmed >= LEAST_BACKLOG && carousel->unconfirmed * period >= LONGEST_BACKLOG_MS;
    if (behind || !unconfirmed_record(table, segment, lingering))
        return false;
    carousel->handed_until = GREATER(carousel->handed_until + period, carousel->free_at);
    carousel->listed = true;
    if (carousel->last_content != segment->content->number)
        carousel->other_seq = carousel->last_seq;
    carousel->last_content = segment->content->number;
    carousel->last_seq = segment->seq;
    emit(table, *segment);
    return true;
}

void carousel_skip_si_period(struct carousel *carousel)
{
    uint32_t period = carousel->cell->spec.timing.si_period_ms;
    carousel->free_at = GREATER(carousel->free_at, cell_now(carousel->cell)) + period;
    carousel->handed_until = GREATER(carousel->handed_until + period, carousel->free_at);
    if (wheel_holds(&carousel->timer))
        set_timer(carousel, GREATER(carousel->run_at, carousel->free_at));
}

static void send_lingering(struct table *table, struct carousel *carousel, struct lingering *lingering)
{
    struct event sent = {.kind = EVENT_SEGMENT,
                         .cell = carousel->cell,
                         .content = lingering->content,
                         .segmentation = lingering->segmentation,
                         .segment = lingering->next_segment,
                         .extra = true};
    if (hand_over(table, carousel, &sent, true))
        lingering_note_sent(carousel, lingering, table->settings.attached);
}

static void send_segment(struct table *table, struct carousel *carousel, struct part *part)
{
    struct event sent = {.kind = EVENT_SEGMENT,
                         .cell = carousel->cell,
                         .content = part->content,
                         .segmentation = part->segmentation,
                         .segment = carousel->next_segment,
                         .extra =
                             carousel->next_segment ? carousel->extra : !part_is_due(carousel->cell, part)};
    if (!hand_over(table, carousel, &sent, false))
        return;
    carousel->on_air = part;
    carousel->extra = sent.extra;
    carousel->next_segment = (sent.segment + 1) % sent.segmentation->segment_count;
    carousel->unconfirmed++;
    part->unconfirmed++;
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
    struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at));)
        if (part->state == PART_SPENT && !part->owed && !part->unconfirmed)
            break;
    if (part) {
        set_failing(carousel, part, false);
        part->state = PART_FINISHED;
        carousel->turn = carousel->turn == part ? NULL : carousel->turn;
    }
    return part;
}

void carousel_choose_pass(struct table *table, struct carousel *carousel)
{
    struct part *next = priority_next_pass(carousel);
    if (next) {
        lingering_give_way(carousel);
        send_segment(table, carousel, next);
        return;
    }
    msec chance = priority_next_chance(carousel);
    struct lingering *lingering = lingering_next(table, carousel);
    if (lingering && cell_now(carousel->cell) + carousel->cell->spec.timing.si_period_ms <= chance) {
        send_lingering(table, carousel, lingering);
        return;
    }
    if (!is_in_use(carousel))
        clear(table, carousel);
    set_timer(carousel, chance);
}

void carousel_init(struct table *table, struct cell *cell, enum sib sib)
{
    struct carousel *carousel = &cell->carousels[sib];
    *carousel = (struct carousel){.cell = cell, .sib = sib, .page_at = NEVER, .first_seq = table->next_seq};
    STAILQ_INIT(&carousel->lingering);
}

void carousel_admit(struct table *table, struct carousel *carousel, struct part *part)
{
    carousel->load += load_of(carousel, part);
    wake(table, carousel);
}

static void clear_unless_needed(struct table *table, struct carousel *carousel)
{
    if (carousel->listed && !is_in_use(carousel) && priority_next_due(carousel) > carousel->free_at)
        clear(table, carousel);
    wake(table, carousel);
}

void carousel_stop_lingering(struct table *table, struct carousel *carousel, const struct warning_id *id)
{
    if (lingering_drop(table, carousel, id))
        clear_unless_needed(table, carousel);
}

void carousel_withdraw(struct table *table, struct carousel *carousel, struct part *part)
{
    carousel->turn = carousel->turn == part ? NULL : carousel->turn;
    carousel->load -= load_of(carousel, part);
    carousel->unconfirmed -= part->unconfirmed;
    set_failing(carousel, part, false);
    if (carousel->on_air == part)
        end_pass(carousel);
    clear_unless_needed(table, carousel);
}

void carousel_halt_part(struct carousel *carousel, struct part *part)
{
    set_failing(carousel, part, false);
    part->spoiled = false;
    part->owed |= part->unconfirmed || is_in_mid_pass(carousel, part);
    part->needs_paging = part->owed;
    part->held_until = part->unconfirmed = 0;
    if (part->state == PART_SENDING)
        part->state = PART_WAITING;
}

void carousel_halt(struct table *table, struct carousel *carousel)
{
    carousel->unconfirmed = 0;
    carousel->turn = NULL;
    lingering_drop(table, carousel, NULL);
    end_pass(carousel);
    clear(table, carousel);
    set_timer(carousel, NEVER);
}

void carousel_resume(struct table *table, struct carousel *carousel)
{
    if (carousel->cell->warning_count || carousel->listed)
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
