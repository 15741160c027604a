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

void history_add(struct history *history, const struct history_row *row)
{
    while (history_count(history) && history_count(history) >= history->limit)
        buffer_drain(&history->rows, sizeof *row);
    buffer_append(&history->rows, row, sizeof *row);
    history->last_seq = row->seq;
}

void history_add_ended(struct history *history, const struct event *ended, msec wall)
{
    const struct part *part = warning_counted_part(ended->warning);
    history_add(history, &(struct history_row){
                             .seq = history->last_seq + 1,
                             .content = part->content->number,
                             .wall = wall,
                             .cell = cell_id(ended->cell),
                             .broadcasts = warning_result(ended->cell, ended->warning).broadcasts,
                             .id = ended->warning->id,
                             .reason = (uint8_t)ended->reason,
                             .counter = (uint8_t)warning_counter(ended->warning),
                         });
}
