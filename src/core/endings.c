/*
 * Telling of warnings that have left their cells. Emptying a cell is quick, but telling of each warning
 * is not. So what one request cannot tell in good time is put off, and keeps its places in the pool.
 */
#include "core.h"

#include <string.h>

/* The eNB of a removed cell will not say whether the rest of a broadcast went out. */
static struct count final_count(const struct warning *warning, enum end_reason reason)
{
    const struct part *part = warning_counted_part(warning);
    struct count count = warning_counter(warning);
    if (reason == END_CELL_REMOVED && part->state == PART_SENDING && !part->spoiled)
        count.counter = COUNTER_UNKNOWN;
    return count;
}

static void tell(struct table *table, uint64_t ecgi, const struct index_entry *entries, size_t count,
                 enum end_reason reason)
{
    struct ending endings[ENDINGS_PER_EVENT];
    for (size_t i = 0; i < count; i++) {
        struct warning *warning = pool_at_in_walk(&table->pool, entries[i].place);
        endings[i] = (struct ending){{warning->parts[PRIMARY].content, warning->parts[TEXT].content},
                                     warning->id,
                                     final_count(warning, reason)};
        pool_return(&table->pool, warning);
    }
    emit(table, (struct event){.kind = EVENT_ENDED,
                               .ecgi = ecgi,
                               .endings = endings,
                               .ending_count = (unsigned)count,
                               .reason = reason});
    for (size_t i = 0; i < count; i++)
        for (size_t part = 0; part < PART_COUNT; part++)
            if (endings[i].contents[part])
                content_release(table, endings[i].contents[part]);
}

void endings_tell(struct table *table, const struct cell *cell, const struct warning *warning,
                  enum end_reason reason)
{
    tell(table, cell->spec.ecgi, &(struct index_entry){.place = warning->place}, 1, reason);
}

static bool put_off(struct untold *untold, uint64_t ecgi, const struct index_entry *entries, size_t count)
{
    struct queued item = {{(const uint8_t *)entries, count * sizeof *entries}, ecgi};
    if (!queue_push(&untold->events, item, SIZE_MAX))
        return false;
    untold->warnings += count;
    return true;
}

/* A lone warning is as quick to tell of as to put off. Without memory, all are told of at once. */
void endings_tell_cell(struct table *table, const struct cell *cell, enum end_reason reason)
{
    struct untold *untold = &table->untold;
    untold->reason = reason;
    for (size_t at = 0; at < cell->warning_count; at += ENDINGS_PER_EVENT) {
        size_t count = LESSER(cell->warning_count - at, ENDINGS_PER_EVENT);
        bool waits = untold->told_at_once >= WARNINGS_PER_SLICE && cell->warning_count > 1;
        if (waits && put_off(untold, cell->spec.ecgi, cell->index + at, count))
            continue;
        tell(table, cell->spec.ecgi, cell->index + at, count, reason);
        untold->told_at_once += count;
    }
}

void endings_tell_slice(struct table *table)
{
    struct untold *untold = &table->untold;
    for (size_t told = 0; untold->warnings && told < WARNINGS_PER_SLICE; queue_pop(&untold->events)) {
        struct index_entry entries[ENDINGS_PER_EVENT];
        struct queued item = queue_peek(&untold->events);
        size_t count = item.message.size / sizeof *entries;
        memcpy(entries, item.message.data, item.message.size);
        untold->warnings -= count;
        told += count;
        tell(table, item.tag, entries, count, untold->reason);
    }
    if (!untold->warnings)
        queue_clear(&untold->events);
}
