/* Warnings that have ended, cell by cell. The oldest rows make way. A zeroed history is empty. */
#pragma once

#include "core/types.h"

#define HISTORY_LEAST_ROWS ((size_t)4096)

struct history_row {
    uint64_t seq;     /* rising */
    uint64_t content; /* rows of one request share it */
    msec wall;
    uint32_t cell;
    uint32_t broadcasts;
    struct warning_id id;
    uint8_t reason, counter;
};

struct history {
    struct history_row *rows; /* a ring, whose capacity is a power of two */
    size_t capacity;
    size_t end; /* of the newest row, before wrapping */
    size_t count, limit;
    uint64_t last_seq;
};

/* Makes room for two rows a cell, or for the least. Without memory it keeps the room that it had. */
void history_size_for(struct history *history, size_t cells);
void history_free(struct history *history);

void history_add(struct history *history, const struct history_row *row);
void history_add_ended(struct history *history, const struct event *ended, msec wall);

static inline size_t history_count(const struct history *history)
{
    return history->count;
}

static inline const struct history_row *history_at(const struct history *history, size_t index)
{
    return &history->rows[(history->end - history->count + index) & (history->capacity - 1)];
}
