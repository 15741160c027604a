/*
 * This file remembers the segments that attached eNBs have been handed, until they report on them. Segments
 * are numbered in sequence, so a segment's number gives its place in the queue.
 */
#include "core.h"

/* An eNB must report a segment as sent or failed within two SI periods plus this time. */
#define CONFIRM_WITHIN_MS 3000

/*
 * If the eNB's clock is slower than the host's, its time to report on a segment grows by up to this factor.
 */
#define SLOWEST_AIR 20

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
    struct cell *cell = entry && !entry->reported ? find_cell(table, entry->cell) : NULL;
    return cell && seq >= cell->carousels[entry->sib].first_awaited_seq ? cell : NULL;
}

void unconfirmed_trim(struct table *table)
{
    while (table->unconfirmed.size && !unconfirmed_cell(table, unconfirmed_oldest(table)))
        buffer_drain(&table->unconfirmed, sizeof(struct handed_over));
}

bool unconfirmed_record(struct table *table, struct event *segment, bool lingering)
{
    const struct content *content = segment->content;
    struct handed_over entry = {
        .air_deadline =
            cell_now(segment->cell) + 2 * (msec)segment->cell->spec.timing.si_period_ms + CONFIRM_WITHIN_MS,
        .handed_at = table->host.now,
        .content = content->number,
        .cell = cell_id(segment->cell),
        .id = content->payload.id,
        .sib = (uint8_t)content->payload.sib,
        .extra = segment->extra,
        .lingering = lingering,
        .first = segment->segment == 0,
        .last = segment->segment + 1 == segment->segmentation->segment_count,
    };
    if (table->settings.attached && !buffer_append(&table->unconfirmed, &entry, sizeof entry))
        return false;
    segment->seq = table->next_seq++;
    return true;
}

msec table_first_overdue_at(const struct table *table)
{
    const struct handed_over *oldest = unconfirmed_at(table, unconfirmed_oldest(table));
    return oldest ? oldest->handed_at + CONFIRM_WITHIN_MS : NEVER;
}

/*
 * An eNB's report on a segment is overdue only if it is late on both the host's clock and the eNB's clock.
 * The host's clock alone would blame an eNB whose clock runs slowly. The eNB's clock alone would blame an eNB
 * after pwsd has stalled, because pwsd then reads the eNB's queued time reports all at once. SLOWEST_AIR
 * bounds the wait for a slow clock.
 */
uint64_t table_next_overdue(const struct table *table, uint64_t seq, msec now)
{
    seq = GREATER(seq + 1, unconfirmed_oldest(table));
    for (const struct handed_over *entry; (entry = unconfirmed_at(table, seq)); seq++) {
        const struct cell *cell = unconfirmed_cell(table, seq);
        msec waited = now - entry->handed_at;
        if (waited < CONFIRM_WITHIN_MS)
            break;
        if (cell && (cell_now(cell) >= entry->air_deadline ||
                     waited >= SLOWEST_AIR * (2 * (msec)cell->spec.timing.si_period_ms + CONFIRM_WITHIN_MS)))
            return seq;
    }
    return 0;
}

const struct cell *table_awaiting(const struct table *table, uint64_t seq)
{
    return unconfirmed_cell(table, seq);
}

bool table_awaits_confirmation(const struct table *table)
{
    return table->unconfirmed.size > 0;
}
