/* Keeping the rows of warnings that have ended. */
#include "core/history.h"

const struct word end_reason_words[] = {
    {"completed", END_COMPLETED},       {"killed", END_KILLED},
    {"kill-all", END_KILLED_ALL},       {"replaced", END_REPLACED},
    {"operator", END_OPERATOR},         {"stale", END_STALE},
    {"cell-removed", END_CELL_REMOVED}, {0},
};

void history_size_for(struct history *history, size_t cells)
{
    history->limit = GREATER(HISTORY_LEAST_ROWS, 2 * cells);
}

static void drop_oldest(struct history *history)
{
    if (history_count(history) > history->limit)
        buffer_drain(&history->rows, (history_count(history) - history->limit) * sizeof(struct history_row));
}

void history_add(struct history *history, const struct history_row *row)
{
    buffer_append(&history->rows, row, sizeof *row);
    history->last_seq = row->seq;
    drop_oldest(history);
}

void history_add_ended(struct history *history, const struct event *ended, msec wall)
{
    size_t size = ended->ending_count * sizeof(struct history_row);
    struct history_row *rows = (void *)buffer_reserve(&history->rows, size);
    if (!rows)
        return;
    for (size_t i = 0; i < ended->ending_count; i++) {
        const struct ending *ending = &ended->endings[i];
        rows[i] = (struct history_row){
            .seq = history->last_seq + 1 + i,
            .content = ending->contents[ending->contents[TEXT] ? TEXT : PRIMARY]->number,
            .wall = wall,
            .cell = cell_id(ended->cell),
            .broadcasts = count_result(ended->cell, ending->count).broadcasts,
            .id = ending->id,
            .reason = (uint8_t)ended->reason,
            .counter = (uint8_t)ending->count.counter,
        };
    }
    history->rows.size += size;
    history->last_seq += ended->ending_count;
    drop_oldest(history);
}
