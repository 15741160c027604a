/* The segments that an attached eNB has been handed and has yet to confirm. */
#include "core.h"

uint64_t unconfirmed_oldest(const struct table *table)
{
    return table->next_seq - BUFFER_COUNT(&table->unconfirmed, struct handed_over);
}

struct handed_over *unconfirmed_at(const struct table *table, uint64_t seq)
{
    bool held = seq >= unconfirmed_oldest(table) && seq < table->next_seq;
    return held ? &BUFFER_ITEMS(&table->unconfirmed, struct handed_over)[seq - unconfirmed_oldest(table)]
                : NULL;
}

struct cell *unconfirmed_cell(const struct table *table, uint64_t seq)
{
    const struct handed_over *entry = unconfirmed_at(table, seq);
    struct cell *cell = entry && !entry->confirmed ? areas_find(&table->areas, entry->cell) : NULL;
    return cell && seq >= cell->carousels[entry->sib].first_seq ? cell : NULL;
}

void unconfirmed_trim(struct table *table)
{
    while (table->unconfirmed.size && !unconfirmed_cell(table, unconfirmed_oldest(table)))
        buffer_drain(&table->unconfirmed, sizeof(struct handed_over));
    const struct handed_over *oldest = unconfirmed_at(table, unconfirmed_oldest(table));
    if (!oldest)
        wheel_cancel(&table->wheel, &table->confirm_timer);
    else if (oldest->deadline > table->confirm_timer.expiry || !table->confirm_timer.link.tqe_prev)
        wheel_set(&table->wheel, &table->confirm_timer, oldest->deadline);
}

bool unconfirmed_record(struct table *table, const struct cell *cell, const struct content *content,
                        bool extra, uint64_t *seq)
{
    struct handed_over entry = {
        .deadline = table->now + 2 * (msec)table->settings.si_period_ms + CONFIRM_WITHIN_MS,
        .content = content->number,
        .cell = cell_id(cell),
        .id = content->payload.id,
        .sib = (uint8_t)content->payload.sib,
        .extra = extra,
    };
    if (table->settings.attached && !buffer_append(&table->unconfirmed, &entry, sizeof entry))
        return false;
    *seq = table->next_seq++;
    unconfirmed_trim(table);
    return true;
}

const struct cell *table_awaiting(const struct table *table, uint64_t seq)
{
    return unconfirmed_cell(table, seq);
}

bool table_awaits_confirmation(const struct table *table)
{
    return table->unconfirmed.size > 0;
}
