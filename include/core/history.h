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
    struct buffer rows;
    size_t limit;
    uint64_t last_seq;
};

/* Keeps at least the last two warnings of every cell. */
void history_size_for(struct history *history, size_t cells);

/* A row that finds no memory is left out. */
void history_add(struct history *history, const struct history_row *row);
void history_add_ended(struct history *history, const struct event *ended, msec wall);

static inline size_t history_count(const struct history *history)
{
    return BUFFER_COUNT(&history->rows, struct history_row);
}

static inline const struct history_row *history_at(const struct history *history, size_t index)
{
    return &BUFFER_ITEMS(&history->rows, struct history_row)[index];
}
