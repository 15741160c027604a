/* The warnings of one cell, and their counters. */
#include "core.h"

#include <stdlib.h>
#include <string.h>

const struct word end_reason_words[] = {
    {"completed", END_COMPLETED},       {"killed", END_KILLED},
    {"kill-all", END_KILLED_ALL},       {"replaced", END_REPLACED},
    {"operator", END_OPERATOR},         {"stale", END_STALE},
    {"cell-removed", END_CELL_REMOVED}, {0},
};

enum counter warning_counter(const struct warning *warning)
{
    const struct part *part = warning_counted_part(warning);
    if (part->unknown)
        return COUNTER_UNKNOWN;
    return part->broadcasts > MAX_REPORTED_BROADCASTS ? COUNTER_OVERFLOW : COUNTER_EXACT;
}

struct cell_result warning_result(const struct cell *cell, const struct warning *warning)
{
    enum counter counter = warning_counter(warning);
    uint32_t broadcasts = counter == COUNTER_UNKNOWN ? 0 : warning_counted_part(warning)->broadcasts;
    return (struct cell_result){
        .ecgi = cell->spec.ecgi,
        .broadcasts = (uint16_t)LESSER(broadcasts, MAX_REPORTED_BROADCASTS),
        .counter = (uint8_t)counter,
        .outcome = CELL_COUNTED,
    };
}

struct warning *cell_find(const struct cell *cell, struct warning_id id)
{
    for (size_t i = 0; i < cell->warning_count; i++)
        if (warning_id_equal(cell->warnings[i].id, id))
            return &cell->warnings[i];
    return NULL;
}

double cell_load(const struct cell *cell, enum sib sib, const struct air_settings *settings)
{
    double load = 0;
    for (size_t i = 0; i < cell->warning_count; i++) {
        const struct part *part = &cell->warnings[i].parts[TEXT];
        const struct content *content = part->content;
        if (content && content->payload.sib == sib && content->count != 1 && part->state < PART_SPENT)
            load += (double)(content->segment_count * settings->si_period_ms) /
                    (double)SECONDS(content->period_s);
    }
    return load;
}

bool cell_reserve(struct cell *cell, size_t warnings)
{
    if (warnings <= cell->warning_capacity)
        return true;
    struct cell grown = {.warning_capacity = (uint32_t)(warnings + warnings / 2)};
    grown.warnings = malloc(grown.warning_capacity * (sizeof *grown.warnings + LINEUP_SIZE_PER_WARNING));
    if (!grown.warnings)
        return false;
    if (cell->warning_count)
        memcpy(grown.warnings, cell->warnings, cell->warning_count * sizeof *cell->warnings);
    lineup_copy(&grown, cell);
    free(cell->warnings);
    cell->warnings = grown.warnings;
    cell->warning_capacity = grown.warning_capacity;
    return true;
}

struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id)
{
    struct warning *warning = &cell->warnings[cell->warning_count++];
    *warning = (struct warning){.id = id};
    table->warning_count++;
    return warning;
}

void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason)
{
    lineup_remove(cell, warning);
    struct warning ended = *warning;
    const struct warning *last = &cell->warnings[--cell->warning_count];
    lineup_move(cell, last, warning);
    *warning = *last;
    table->warning_count--;
    emit(table, (struct event){.kind = EVENT_ENDED, .cell = cell, .warning = &ended, .reason = reason});
    for (struct part *part = ended.parts; part < ended.parts + PART_COUNT; part++) {
        if (part_is_live(part))
            carousel_withdraw(table, cell, part->content);
        if (part->content)
            content_release(table, part->content);
    }
}

void cell_end_all(struct table *table, struct cell *cell, enum end_reason reason)
{
    while (cell->warning_count)
        cell_end(table, cell, &cell->warnings[cell->warning_count - 1], reason);
}
