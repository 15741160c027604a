/* This file converts the cell list of a status report (our extension) to and from struct cell_results. */
#include "codec/ap/tables.h"

enum { STATUS_ECGI, STATUS_BROADCASTS, STATUS_COUNTER, STATUS_CAUSE, STATUS_MEMBERS };

static enum per_status read_status(struct arena *arena, const struct per_value *value, void *member)
{
    struct cell_result *cells = arena_array(arena, value->count, sizeof *cells);
    if (!cells)
        return PER_NO_MEMORY;
    for (size_t i = 0; i < value->count; i++) {
        const struct per_value *members = value->items[i].items;
        cells[i].ecgi = ap_read_key(AREA_CELLS, &members[STATUS_ECGI]);
        cells[i].broadcasts = (uint16_t)members[STATUS_BROADCASTS].number;
        cells[i].outcome = members[STATUS_BROADCASTS].present ? CELL_COUNTED : CELL_READY;
        if (members[STATUS_COUNTER].present)
            cells[i].counter = (uint8_t)(COUNTER_OVERFLOW + members[STATUS_COUNTER].number);
        if (members[STATUS_CAUSE].present)
            cells[i].outcome = (uint8_t)(CELL_UNAVAILABLE + members[STATUS_CAUSE].number);
    }
    *(struct cell_results *)member = (struct cell_results){value->count, cells};
    return PER_OK;
}

static bool write_status(struct arena *arena, const void *member, struct per_value *value)
{
    const struct cell_results *status = member;
    struct per_value *items = per_items(arena, value, status->count);
    for (size_t i = 0; items && i < status->count; i++) {
        const struct cell_result *cell = &status->cells[i];
        struct per_value *members = per_items(arena, &items[i], STATUS_MEMBERS);
        if (!members || !ap_write_key(arena, AREA_CELLS, cell->ecgi, &members[STATUS_ECGI]))
            return false;
        if (cell->outcome == CELL_COUNTED)
            members[STATUS_BROADCASTS] = per_number(cell->broadcasts);
        if (cell->outcome == CELL_COUNTED && cell->counter != COUNTER_EXACT)
            members[STATUS_COUNTER] = per_number(cell->counter - (unsigned)COUNTER_OVERFLOW);
        if (cell->outcome >= CELL_UNAVAILABLE)
            members[STATUS_CAUSE] = per_number(cell->outcome - (unsigned)CELL_UNAVAILABLE);
    }
    return items;
}

const struct ap_converter ap_status_list = {.read = read_status, .write = write_status};
