/*
 * What one SIB of one cell sends next. The promise is that every idle phone gets every broadcast
 * whole, wherever its paging occasion falls. docs/scheduling.md tells the story.
 */
#include "core.h"

/* How many paging cycles repetitions may keep late phones waiting for another warning. */
#define PATIENCE_IN_CYCLES 4

/* Why a part wants a pass, most urgent first. */
enum urgency { NEW, DUE, CLOSING, FILLING, NONE };

struct claim {
    enum urgency urgency;
    msec since; /* the earliest goes first among equals */
    struct warning *warning;
};

static struct part *part_on(struct warning *warning, enum sib sib)
{
    struct part *part = warning_part(warning, sib);
    return part_is_live(part) && part->content->payload.sib == sib ? part : NULL;
}

static msec pass_time(const struct table *table, const struct content *content)
{
    return (msec)content->segment_count * table->settings.si_period_ms;
}

/* How long after a broadcast begins the last phone is served. A primary is held for longer. */
static msec time_until_all_awake(const struct table *table, const struct content *content)
{
    const struct air_settings *settings = &table->settings;
    msec paging = (msec)settings->paging_cycle_ms + SIB1_PERIOD_MS;
    msec hold = (msec)settings->primary_hold_ms - settings->si_period_ms;
    return content->payload.sib == SIB10 ? GREATER(paging, hold) : paging;
}

msec carousel_airing_time(const struct table *table, const struct content *content)
{
    return time_until_all_awake(table, content) + 2 * pass_time(table, content);
}

static bool is_due(const struct table *table, const struct part *part)
{
    return part->state == PART_WAITING && part->due <= table->now;
}

/* `next_due` is when the next broadcast of any warning on this SIB falls due. */
static struct claim claim_of(const struct table *table, struct warning *warning, const struct part *part,
                             msec next_due)
{
    msec cycle = table->settings.paging_cycle_ms;
    msec pass_end = table->now + pass_time(table, part->content);
    msec waited = table->now - part->all_awake; /* by the last phone to wake */
    if (is_due(table, part))
        return (struct claim){part->broadcasts ? DUE : NEW, part->due, warning};
    if (!part->owed)
        return (struct claim){NONE, 0, NULL};
    if (part->needs_paging)
        return (struct claim){DUE, part->last_pass, warning};
    if (waited >= PATIENCE_IN_CYCLES * cycle)
        return (struct claim){DUE, part->all_awake + PATIENCE_IN_CYCLES * cycle, warning};

    /* An extra pass gives way to a broadcast that it would make late: to another warning's for one cycle. */
    bool own_is_near = part->state == PART_WAITING && part->due < pass_end;
    if (pass_end > next_due && (waited < cycle || own_is_near))
        return (struct claim){NONE, 0, NULL};
    if (waited >= 0)
        return (struct claim){CLOSING, part->all_awake, warning};
    return (struct claim){FILLING, part->last_pass, warning};
}

struct outlook {
    msec next_closing;
    msec last_pass_end;
    bool in_use; /* some warning is still owed to phones, or still with the eNB */
};

static struct outlook survey(const struct table *table, const struct cell *cell, enum sib sib)
{
    struct outlook outlook = {NEVER, 0, false};
    for (size_t i = 0; i < cell->warning_count; i++) {
        const struct part *part = part_on(&cell->warnings[i], sib);
        if (!part)
            continue;
        if (part->owed && part->all_awake > table->now)
            outlook.next_closing = LESSER(outlook.next_closing, part->all_awake);
        if (part->broadcasts)
            outlook.last_pass_end =
                GREATER(outlook.last_pass_end, part->last_pass + pass_time(table, part->content));
        outlook.in_use |= part->owed || part->unconfirmed || part->state != PART_WAITING;
    }
    return outlook;
}

static msec next_due_of(const struct cell *cell, enum sib sib)
{
    struct warning *first = lineup_at(cell, sib, LINE_WAITING, 0);
    return first ? warning_part(first, sib)->due : NEVER;
}

static struct warning *choose(const struct table *table, const struct cell *cell, enum sib sib)
{
    struct warning *warning = lineup_at(cell, sib, LINE_WAITING, 0);
    msec next_due = next_due_of(cell, sib);
    struct claim best = {NONE, 0, NULL};
    if (warning && next_due <= table->now)
        best = claim_of(table, warning, warning_part(warning, sib), next_due);
    /* Down the line, only a pass that is merely filling can be outdone. */
    for (size_t i = 0; (!i || best.urgency >= FILLING) && (warning = lineup_at(cell, sib, LINE_OWED, i));
         i++) {
        struct claim claim = claim_of(table, warning, warning_part(warning, sib), next_due);
        if (claim.urgency < best.urgency || (claim.urgency == best.urgency && claim.since < best.since))
            best = claim;
    }
    return best.warning;
}

/* A warning is ongoing until its last part has left the carousel. */
static void retire_spent_parts(struct table *table, struct cell *cell, enum sib sib)
{
    cell->carousels[sib].has_spent = false;
    for (size_t i = cell->warning_count; i-- > 0;) {
        struct warning *warning = &cell->warnings[i];
        struct part *part = part_on(warning, sib);
        if (!part || part->state != PART_SPENT || part->owed)
            continue;
        if (part->unconfirmed) {
            cell->carousels[sib].has_spent = true;
            continue;
        }
        part->state = PART_FINISHED;
        if (part_is_live(&warning->parts[PRIMARY]) || part_is_live(&warning->parts[TEXT]))
            emit(table, (struct event){.kind = EVENT_CHANGED, .cell = cell, .warning = warning});
        else
            cell_end(table, cell, warning, END_COMPLETED);
    }
}

static void clear(struct table *table, struct cell *cell, struct carousel *carousel)
{
    if (!carousel->listed)
        return;
    carousel->listed = false;
    carousel->free_at = table->now;
    carousel->first_seq = table->next_seq;
    emit(table, (struct event){.kind = EVENT_CLEAR, .cell = cell, .sib = carousel->sib});
}

/* Due times stay on the grid of the first one. Those that have passed meanwhile are skipped. */
static void count_broadcast(struct table *table, struct cell *cell, struct warning *warning,
                            struct part *part)
{
    const struct content *content = part->content;
    msec skipped = 0;
    part->state = ++part->broadcasts == content->count ? PART_SPENT : PART_WAITING;
    if (part->state == PART_WAITING) {
        msec period = SECONDS(content->period_s);
        skipped = GREATER(table->now - part->due - 1, 0) / period;
        part->due += (skipped + 1) * period;
        cell->skipped += (uint64_t)skipped;
    }
    lineup_update(cell, warning, part);
    emit(table, (struct event){.kind = EVENT_COUNTED,
                               .cell = cell,
                               .warning = warning,
                               .content = content,
                               .skipped = (uint64_t)skipped});
}

static void segment_is_out(struct table *table, struct cell *cell, struct warning *warning, struct part *part,
                           bool extra)
{
    part->unconfirmed--;
    if (!extra && !--part->missing)
        count_broadcast(table, cell, warning, part);
}

/* Follows the first segment, because SIB1 must list the SIB before a phone is woken (TS 36.331 5.3.2.3). */
static void begin_pass(struct table *table, struct cell *cell, struct warning *warning, struct part *part,
                       bool extra)
{
    const struct content *content = part->content;
    part->last_pass = table->now;
    if (extra && !part->needs_paging) {
        part->owed = table->now < part->all_awake;
        return;
    }
    part->all_awake = table->now + time_until_all_awake(table, content);
    part->owed = true;
    part->needs_paging = false;
    emit(table, (struct event){.kind = EVENT_PAGE, .cell = cell, .content = content});
    if (extra)
        return;
    part->state = PART_SENDING;
    part->missing = (uint8_t)content->segment_count;
    emit(table, (struct event){.kind = EVENT_BROADCAST_BEGUN,
                               .cell = cell,
                               .warning = warning,
                               .content = content,
                               .late = table->now - part->due});
}

static void send_segment(struct table *table, struct cell *cell, struct carousel *carousel,
                         struct warning *warning)
{
    struct part *part = warning_part(warning, carousel->sib);
    const struct content *content = part->content;
    unsigned segment = carousel->passing ? carousel->next_segment : 0;
    bool extra = carousel->passing ? carousel->extra : !is_due(table, part);
    uint64_t seq = 0;

    carousel->free_at = table->now + table->settings.si_period_ms;
    wheel_set(&table->wheel, &carousel->timer, carousel->free_at);
    if (!ledger_record(table, cell, content, extra, &seq))
        return; /* no memory to track it: try again in the next period */
    carousel->listed = true;
    carousel->extra = extra;
    carousel->next_segment = (uint8_t)(segment + 1);
    carousel->passing = segment + 1 < content->segment_count ? content : NULL;
    part->unconfirmed++;
    emit(table, (struct event){.kind = EVENT_SEGMENT,
                               .cell = cell,
                               .content = content,
                               .segment = segment,
                               .extra = extra,
                               .seq = seq});
    if (segment == 0) {
        begin_pass(table, cell, warning, part, extra);
        lineup_update(cell, warning, part);
    }
    if (!table->settings.attached)
        segment_is_out(table, cell, warning, part, extra);
}

static void on_si_period(struct timer *timer, void *context)
{
    struct table *table = context;
    struct carousel *carousel = CONTAINER_OF(timer, struct carousel, timer);
    enum sib sib = carousel->sib;
    struct cell *cell = CONTAINER_OF(carousel - sib, struct cell, carousels);

    /* Passes are never interleaved (TS 36.331 5.2.1.5). */
    if (carousel->passing) {
        send_segment(table, cell, carousel, cell_find(cell, carousel->passing->payload.id));
        return;
    }
    if (carousel->has_spent)
        retire_spent_parts(table, cell, sib);
    struct warning *next = choose(table, cell, sib);
    if (next) {
        send_segment(table, cell, carousel, next);
        return;
    }
    if (!carousel->listed && !carousel->lengths[LINE_OWED]) {
        wheel_set(&table->wheel, timer, next_due_of(cell, sib));
        return;
    }
    struct outlook outlook = survey(table, cell, sib);
    if (!outlook.in_use)
        clear(table, cell, carousel);
    wheel_set(&table->wheel, timer, LESSER(next_due_of(cell, sib), outlook.next_closing));
}

void carousel_init(struct table *table, struct cell *cell, enum sib sib)
{
    cell->carousels[sib] =
        (struct carousel){.timer.fire = on_si_period, .sib = (uint8_t)sib, .first_seq = table->next_seq};
}

void carousel_wake(struct table *table, struct cell *cell, enum sib sib)
{
    struct carousel *carousel = &cell->carousels[sib];
    if (cell_is_up(cell))
        wheel_set(&table->wheel, &carousel->timer, GREATER(carousel->free_at, table->now));
}

/* Whether a warning other than one just withdrawn has a claim on the SIB now. */
static bool others_are_on_air(const struct table *table, const struct cell *cell,
                              const struct carousel *carousel)
{
    struct outlook outlook = survey(table, cell, carousel->sib);
    return carousel->passing || outlook.in_use || next_due_of(cell, carousel->sib) <= carousel->free_at ||
           outlook.last_pass_end > table->now;
}

/* For a content that has just been taken from the cell. It stops at once, even in mid-pass. */
void carousel_withdraw(struct table *table, struct cell *cell, const struct content *content)
{
    struct carousel *carousel = &cell->carousels[content->payload.sib];
    if (carousel->passing == content)
        carousel->passing = NULL;
    if (carousel->listed && !others_are_on_air(table, cell, carousel))
        clear(table, cell, carousel);
    carousel_wake(table, cell, content->payload.sib);
}

void carousel_halt(struct table *table, struct cell *cell, enum sib sib)
{
    struct carousel *carousel = &cell->carousels[sib];
    for (size_t i = 0; i < cell->warning_count; i++) {
        struct part *part = part_on(&cell->warnings[i], sib);
        if (!part)
            continue;
        part->owed |= part->unconfirmed || part->content == carousel->passing;
        part->needs_paging = part->owed;
        part->unconfirmed = 0;
        if (part->state == PART_SENDING)
            part->state = PART_WAITING;
        lineup_update(cell, &cell->warnings[i], part);
    }
    carousel->passing = NULL;
    clear(table, cell, carousel);
    wheel_cancel(&table->wheel, &carousel->timer);
}

void carousel_confirmed(struct table *table, struct cell *cell, struct warning *warning, enum sib sib,
                        bool extra)
{
    segment_is_out(table, cell, warning, warning_part(warning, sib), extra);
    carousel_wake(table, cell, sib);
}

/* The eNB holds the rest of a broadcast, which may or may not have gone out. */
bool carousel_count_in_doubt(const struct cell *cell, const struct part *part)
{
    if (!part->content || part->state != PART_SENDING)
        return false;
    const struct carousel *carousel = &cell->carousels[part->content->payload.sib];
    return carousel->passing != part->content || carousel->extra;
}
