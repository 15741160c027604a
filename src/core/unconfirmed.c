/* The segments that an attached eNB has been handed and has yet to confirm. */
#include "core.h"

#define CONFIRM_WITHIN_MS 3000 /* on top of two SI periods */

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
    struct cell *cell = entry && !entry->confirmed ? find_cell(table, entry->cell) : NULL;
    return cell && seq >= cell->carousels[entry->sib].first_seq ? cell : NULL;
}

void unconfirmed_trim(struct table *table)
{
    while (table->unconfirmed.size && !unconfirmed_cell(table, unconfirmed_oldest(table)))
        buffer_drain(&table->unconfirmed, sizeof(struct handed_over));
}

bool unconfirmed_record(struct table *table, struct event *segment)
{
    const struct content *content = segment->content;
    struct handed_over entry = {
        .air_deadline = table->now + 2 * (msec)segment->cell->spec.timing.si_period_ms + CONFIRM_WITHIN_MS,
        .host_deadline = host_now(table) + CONFIRM_WITHIN_MS,
        .content = content->number,
        .cell = cell_id(segment->cell),
        .id = content->payload.id,
        .sib = (uint8_t)content->payload.sib,
        .extra = segment->extra,
        .first = segment->segment == 0,
        .last = segment->segment + 1 == segment->cut->segment_count,
    };
    if (table->settings.attached && !buffer_append(&table->unconfirmed, &entry, sizeof entry))
        return false;
    segment->seq = table->next_seq++;
    return true;
}

struct overdue table_overdue(const struct table *table)
{
    const struct handed_over *oldest = unconfirmed_at(table, unconfirmed_oldest(table));
    if (!oldest)
        return (struct overdue){NULL, NEVER, NEVER};
    return (struct overdue){unconfirmed_cell(table, unconfirmed_oldest(table)), oldest->air_deadline,
                            oldest->host_deadline};
}

const struct cell *table_awaiting(const struct table *table, uint64_t seq)
{
    return unconfirmed_cell(table, seq);
}

bool table_awaits_confirmation(const struct table *table)
{
    return table->unconfirmed.size > 0;
}
