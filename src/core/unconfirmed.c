/* The segments that an attached eNB has been handed and has yet to confirm. */
#include "core.h"

#define CONFIRM_WITHIN_MS 3000 /* on top of two SI periods */
#define STALL_MS 500

struct entry {
    msec deadline;
    uint64_t content;
    uint32_t cell;
    struct warning_id id;
    uint8_t sib;
    bool extra, confirmed;
};

static uint64_t oldest_seq(const struct table *table)
{
    return table->next_seq - BUFFER_COUNT(&table->ledger, struct entry);
}

static struct entry *entry_of(const struct table *table, uint64_t seq)
{
    bool held = seq >= oldest_seq(table) && seq < table->next_seq;
    return held ? &BUFFER_ITEMS(&table->ledger, struct entry)[seq - oldest_seq(table)] : NULL;
}

static struct cell *awaiting_cell(const struct table *table, uint64_t seq)
{
    const struct entry *entry = entry_of(table, seq);
    struct cell *cell = entry && !entry->confirmed ? directory_find(&table->directory, entry->cell) : NULL;
    return cell && seq >= cell->carousels[entry->sib].first_seq ? cell : NULL;
}

void ledger_trim(struct table *table)
{
    while (table->ledger.size && !awaiting_cell(table, oldest_seq(table)))
        buffer_drain(&table->ledger, sizeof(struct entry));
    const struct entry *oldest = entry_of(table, oldest_seq(table));
    if (!oldest)
        wheel_cancel(&table->wheel, &table->ledger_timer);
    else if (oldest->deadline > table->ledger_timer.expiry || !table->ledger_timer.link.tqe_prev)
        wheel_set(&table->wheel, &table->ledger_timer, oldest->deadline);
}

static void on_overdue(struct timer *timer, void *context)
{
    struct table *table = context;
    /* If we were the ones who stalled, the confirmations may be waiting unread. */
    if (table->now - timer->expiry > STALL_MS) {
        wheel_set(&table->wheel, timer, table->now + CONFIRM_WITHIN_MS);
        return;
    }
    struct cell *cell = awaiting_cell(table, oldest_seq(table));
    if (cell) {
        emit(table, (struct event){.kind = EVENT_ENB_SILENT, .cell = cell});
        readiness_change(table, cell, cell->faults | FAULT_NO_ENB);
    }
    ledger_trim(table);
}

void ledger_init(struct table *table)
{
    table->next_seq = 1;
    table->ledger_timer.fire = on_overdue;
}

bool ledger_record(struct table *table, const struct cell *cell, const struct content *content, bool extra,
                   uint64_t *seq)
{
    struct entry entry = {
        .deadline = table->now + 2 * (msec)table->settings.si_period_ms + CONFIRM_WITHIN_MS,
        .content = content->number,
        .cell = cell_id(cell),
        .id = content->payload.id,
        .sib = (uint8_t)content->payload.sib,
        .extra = extra,
    };
    if (table->settings.attached && !buffer_append(&table->ledger, &entry, sizeof entry))
        return false;
    *seq = table->next_seq++;
    ledger_trim(table);
    return true;
}

const struct cell *table_awaiting(const struct table *table, uint64_t seq)
{
    return awaiting_cell(table, seq);
}

void table_confirm(struct table *table, uint64_t seq, msec now)
{
    struct cell *cell = awaiting_cell(table, seq);
    struct entry *entry = entry_of(table, seq);
    if (!cell || !entry)
        return;
    table->now = GREATER(table->now, now);
    entry->confirmed = true;
    /* The warning may have been killed since, or killed and written again. */
    struct warning *warning = cell_find(cell, entry->id);
    const struct content *content = warning ? warning_part(warning, entry->sib)->content : NULL;
    if (content && content->number == entry->content)
        carousel_confirmed(table, &cell->carousels[entry->sib], warning, entry->extra);
    ledger_trim(table);
}

bool table_awaits_confirmation(const struct table *table)
{
    return table->ledger.size > 0;
}
