/* Keeping the rows of warnings that have ended. */
#include "core/history.h"

#include <stdlib.h>

const struct word end_reason_words[] = {
    {"completed", END_COMPLETED},       {"killed", END_KILLED},
    {"kill-all", END_KILLED_ALL},       {"replaced", END_REPLACED},
    {"operator", END_OPERATOR},         {"stale", END_STALE},
    {"cell-removed", END_CELL_REMOVED}, {0},
};

static void grow(struct history *history, size_t capacity)
{
    struct history_row *rows = malloc(capacity * sizeof *rows);
    if (!rows)
        return;
    for (size_t i = 0; i < history->count; i++)
        rows[i] = *history_at(history, i);
    free(history->rows);
    history->rows = rows;
    history->capacity = capacity;
    history->end = history->count;
}

void history_size_for(struct history *history, size_t cells)
{
    size_t limit = GREATER(HISTORY_LEAST_ROWS, 2 * cells);
    size_t capacity = HISTORY_LEAST_ROWS;
    while (capacity < limit)
        capacity *= 2;
    if (capacity > history->capacity)
        grow(history, capacity);
    history->limit = LESSER(limit, history->capacity);
    history->count = LESSER(history->count, history->limit);
}

void history_free(struct history *history)
{
    free(history->rows);
    *history = (struct history){0};
}

static struct history_row *new_row(const struct history *history, size_t nth)
{
    return &history->rows[(history->end + nth) & (history->capacity - 1)];
}

static void take_new_rows(struct history *history, size_t count)
{
    history->last_seq = new_row(history, count - 1)->seq;
    history->end += count;
    history->count = LESSER(history->count + count, history->limit);
}

void history_add(struct history *history, const struct history_row *row)
{
    if (!history->rows)
        return;
    *new_row(history, 0) = *row;
    take_new_rows(history, 1);
}

void history_add_ended(struct history *history, const struct event *ended, msec wall)
{
    if (!history->rows)
        return;
    struct cell_result result = warning_result(ended->cell, ended->warning);
    *new_row(history, 0) = (struct history_row){
        .seq = history->last_seq + 1,
        .content = warning_counted_part(ended->warning)->content->number,
        .wall = wall,
        .cell = cell_id(ended->cell),
        .broadcasts = result.broadcasts,
        .id = ended->warning->id,
        .reason = (uint8_t)ended->reason,
        .counter = result.counter,
    };
    take_new_rows(history, 1);
}
