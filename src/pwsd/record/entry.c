/* This file packs entries into queues, and lists of cells into entries. */
#include "entry.h"

#include <string.h>

/*
 * The size of a struct cell_run in the file: 4 octets for the first cell and 4 for at_least, both big-endian,
 * then 1 for the counter, and 1 for the length less one.
 */
#define RUN_SIZE 10

const struct word entry_kind_words[] = {
    {"accepted", ENTRY_ACCEPTED},
    {"refused", ENTRY_REFUSED},
    {"kill", ENTRY_KILL},
    {"ended", ENTRY_ENDED},
    {"cell-down", ENTRY_CELL_DOWN},
    {"cell-up", ENTRY_CELL_UP},
    {"start", ENTRY_START},
    {"stop", ENTRY_STOP},
    {"gap", ENTRY_GAP},
    {0},
};

struct entry entry_of(enum entry_kind kind, msec time)
{
    struct entry entry = {0};
    for (size_t i = 0; i < NUMBERS; i++)
        entry.numbers[i] = ABSENT;
    entry.numbers[N_KIND] = kind;
    entry.numbers[N_TIME] = time;
    return entry;
}

void span_include(struct span *span, msec time)
{
    if (time > 0)
        *span = (struct span){span->from ? LESSER(span->from, time) : time, GREATER(span->until, time)};
}

void span_merge(struct span *span, struct span other)
{
    span_include(span, other.from);
    span_include(span, other.until);
}

struct entry entry_of_gap(struct span span, const char *why)
{
    struct entry gap = entry_of(ENTRY_GAP, span.until);
    gap.numbers[N_STARTED] = span.from;
    entry_set_text(&gap, F_WHY, why);
    return gap;
}

void entry_set_text(struct entry *entry, enum entry_field field, const char *text)
{
    entry->fields[field] = (struct bytes){(const uint8_t *)text, strlen(text)};
}

void entry_set_id(struct entry *entry, struct warning_id id)
{
    entry->numbers[N_MESSAGE_ID] = id.message_id;
    entry->numbers[N_SERIAL] = id.serial;
}

const char *entry_reason_name(const struct entry *entry)
{
    int64_t reason = entry->numbers[N_REASON];
    return reason == REASON_LOST ? "lost" : word_name(end_reason_words, (uint32_t)reason);
}

bool entry_append(struct buffer *queue, const struct entry *entry)
{
    size_t size = sizeof *entry;
    for (size_t i = 0; i < FIELDS; i++)
        size += entry->fields[i].size;
    if (!buffer_reserve(queue, size))
        return queue->failed = false;
    buffer_append(queue, entry, sizeof *entry);
    for (size_t i = 0; i < FIELDS; i++)
        buffer_append(queue, entry->fields[i].data, entry->fields[i].size);
    return true;
}

static const uint8_t *take(struct bytes *from, size_t size)
{
    *from = (struct bytes){from->data + size, from->size - size};
    return from->data - size;
}

bool entry_take(struct bytes *queue, struct entry *entry)
{
    if (queue->size < sizeof *entry)
        return false;
    memcpy(entry, take(queue, sizeof *entry), sizeof *entry);
    for (size_t i = 0; i < FIELDS; i++)
        entry->fields[i].data = take(queue, entry->fields[i].size);
    return true;
}

static uint32_t big_endian(const uint8_t *at)
{
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

bool cells_take(struct bytes *cells, struct cell_run *run)
{
    if (cells->size < RUN_SIZE)
        return false;
    const uint8_t *at = take(cells, RUN_SIZE);
    *run = (struct cell_run){big_endian(at), at[9] + 1U, big_endian(at + 4), LESSER(at[8], COUNTER_UNKNOWN)};
    return true;
}

bool entry_names_cell(const struct entry *entry, int64_t cell)
{
    struct bytes cells = entry->fields[F_CELLS];
    for (struct cell_run run; cells_take(&cells, &run);)
        if (cell >= run.first && cell < (int64_t)run.first + run.length)
            return true;
    return false;
}

void cells_add(struct buffer *cells, uint32_t cell, uint32_t at_least, enum counter counter)
{
    uint8_t run[RUN_SIZE] = {[8] = (uint8_t)counter};
    for (unsigned i = 0; i < 4; i++) {
        run[i] = (uint8_t)(cell >> (24 - 8 * i));
        run[4 + i] = (uint8_t)(at_least >> (24 - 8 * i));
    }
    uint8_t *last = cells->size ? cells->data + cells->size - RUN_SIZE : NULL;
    if (last && last[9] < UINT8_MAX && big_endian(last) + last[9] + 1 == cell &&
        !memcmp(last + 4, run + 4, 5))
        last[9]++;
    else
        buffer_append(cells, run, sizeof run);
}
