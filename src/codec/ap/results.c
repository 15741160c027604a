/*
 * This file converts the Broadcast Completed, Scheduled and Cancelled Area Lists to and from struct
 * ap_results.
 */
#include "codec/ap/tables.h"

#include <CounterStatus.h>

/* Our extension to S1AP: a fourth CHOICE alternative, which says that no broadcast was ongoing. */
#define NO_ONGOING_BROADCAST AREA_FORMS

/*
 * What a list gives for each cell: only its ECGI; also its Number of Broadcasts; or also whether that number
 * has overflowed or is unknown (our extension).
 */
enum detail { COMPLETED, CANCELLED, CANCELLED_WITH_STATUS };

enum { CANCELLED_ECGI, CANCELLED_BROADCASTS, CANCELLED_EXTENSIONS, CANCELLED_MEMBERS };
enum { GROUP_KEY, GROUP_CELLS, GROUP_MEMBERS };

static uint8_t read_counter_status(struct arena *arena, const struct per_value *extensions)
{
    struct per_decoder decoder = {.arena = arena};
    for (size_t i = 0; i < extensions->count; i++) {
        const struct per_value *item = extensions->items[i].items;
        struct per_value status;
        if (item[AP_ITEM_ID].number != AP_COUNTER_STATUS_ID)
            continue;
        if (per_decode(&decoder, &asn_DEF_CounterStatus, per_bytes(&item[AP_ITEM_VALUE]), &status) != PER_OK)
            return COUNTER_UNKNOWN;
        return (uint8_t)(COUNTER_OVERFLOW + status.number);
    }
    return COUNTER_EXACT;
}

static void read_cells(struct arena *arena, enum detail detail, const struct per_value *list, uint64_t group,
                       struct cell_result *cell)
{
    for (size_t i = 0; i < list->count; i++, cell++) {
        const struct per_value *members = list->items[i].items;
        *cell =
            (struct cell_result){.ecgi = ap_read_key(AREA_CELLS, &members[CANCELLED_ECGI]), .group = group};
        if (detail == COMPLETED)
            continue;
        cell->broadcasts = (uint16_t)members[CANCELLED_BROADCASTS].number;
        cell->counter = read_counter_status(arena, &members[CANCELLED_EXTENSIONS]);
    }
}

static enum per_status read_list(struct arena *arena, enum detail detail, enum area_form form,
                                 const struct per_value *list, struct ap_results *results)
{
    size_t count = form == AREA_CELLS ? list->count : 0;
    for (size_t i = 0; form != AREA_CELLS && i < list->count; i++)
        count += list->items[i].items[GROUP_CELLS].count;
    struct cell_result *cell = arena_array(arena, count, sizeof *cell);
    if (!cell)
        return PER_NO_MEMORY;
    results->by_form[form] = (struct cell_results){count, cell};
    if (form == AREA_CELLS)
        read_cells(arena, detail, list, 0, cell);
    for (size_t i = 0; form != AREA_CELLS && i < list->count; i++) {
        const struct per_value *group = list->items[i].items;
        read_cells(arena, detail, &group[GROUP_CELLS], ap_read_key(form, &group[GROUP_KEY]), cell);
        cell += group[GROUP_CELLS].count;
    }
    return PER_OK;
}

static bool write_cell(struct arena *arena, enum detail detail, const struct cell_result *cell,
                       struct per_value *value)
{
    bool with_status = detail == CANCELLED_WITH_STATUS && cell->counter != COUNTER_EXACT;
    struct per_value *members = per_items(arena, value, detail == COMPLETED ? 1U : 2U + with_status);
    if (!members || !ap_write_key(arena, AREA_CELLS, cell->ecgi, &members[CANCELLED_ECGI]))
        return false;
    if (detail != COMPLETED)
        members[CANCELLED_BROADCASTS] = per_number(cell->broadcasts);
    if (!with_status)
        return true;
    struct per_value status = per_number(cell->counter - (unsigned)COUNTER_OVERFLOW);
    return ap_wrap(arena, AP_COUNTER_STATUS_ID, AP_IGNORE, &asn_DEF_CounterStatus, &status,
                   per_items(arena, &members[CANCELLED_EXTENSIONS], 1));
}

static bool write_cells(struct arena *arena, enum detail detail, struct cell_results results,
                        struct per_value *list)
{
    struct per_value *items = per_items(arena, list, results.count);
    for (size_t i = 0; items && i < results.count; i++)
        if (!write_cell(arena, detail, &results.cells[i], &items[i]))
            return false;
    return items;
}

static struct cell_results group_at(struct cell_results results, size_t start)
{
    size_t end = start + 1;
    while (end < results.count && results.cells[end].group == results.cells[start].group)
        end++;
    return (struct cell_results){end - start, results.cells + start};
}

static bool write_list(struct arena *arena, enum detail detail, enum area_form form,
                       struct cell_results results, struct per_value *list)
{
    if (form == AREA_CELLS)
        return write_cells(arena, detail, results, list);
    size_t groups = 0;
    for (size_t at = 0; at < results.count; at += group_at(results, at).count)
        groups++;
    struct per_value *item = per_items(arena, list, groups);
    for (size_t at = 0; item && at < results.count; item++) {
        struct cell_results group = group_at(results, at);
        struct per_value *members = per_items(arena, item, GROUP_MEMBERS);
        if (!members || !ap_write_key(arena, form, group.cells->group, &members[GROUP_KEY]) ||
            !write_cells(arena, detail, group, &members[GROUP_CELLS]))
            return false;
        at += group.count;
    }
    return item;
}

/*
 * Reads S1AP's Broadcast Completed or Cancelled Area List, which is a CHOICE of a list by cell, by TAI or by
 * emergency area.
 */
static enum per_status read_choice(struct arena *arena, enum detail detail, const struct per_value *value,
                                   struct ap_results *results)
{
    return value->choice == NO_ONGOING_BROADCAST
               ? PER_OK
               : read_list(arena, detail, value->choice, value->items, results);
}

static bool write_choice(struct arena *arena, enum detail detail, const struct ap_results *results,
                         struct per_value *value)
{
    for (enum area_form form = 0; form < AREA_FORMS; form++)
        if (results->by_form[form].count)
            return write_list(arena, detail, form, results->by_form[form], per_choice(arena, value, form));
    return per_choice(arena, value, NO_ONGOING_BROADCAST);
}

/*
 * Reads SBc-AP's Broadcast Scheduled or Cancelled Area List, which is a SEQUENCE of optional lists by cell,
 * by TAI and by emergency area.
 */
static enum per_status read_sequence(struct arena *arena, enum detail detail, const struct per_value *value,
                                     struct ap_results *results)
{
    enum per_status status = PER_OK;
    for (enum area_form form = 0; status == PER_OK && form < AREA_FORMS; form++)
        status = read_list(arena, detail, form, &value->items[form], results);
    return status;
}

static bool write_sequence(struct arena *arena, enum detail detail, const struct ap_results *results,
                           struct per_value *value)
{
    struct per_value *lists = per_items(arena, value, AREA_FORMS);
    for (enum area_form form = 0; lists && form < AREA_FORMS; form++)
        if (results->by_form[form].count &&
            !write_list(arena, detail, form, results->by_form[form], &lists[form]))
            return false;
    return lists;
}

#define RESULTS_CONVERTER(name, shape, detail)                                                               \
    static enum per_status read_##name(struct arena *arena, const struct per_value *value, void *member)     \
    {                                                                                                        \
        return read_##shape(arena, detail, value, member);                                                   \
    }                                                                                                        \
    static bool write_##name(struct arena *arena, const void *member, struct per_value *value)               \
    {                                                                                                        \
        const struct ap_results *results = member;                                                           \
        bool with_status = (detail) == CANCELLED && results->counter_status;                                 \
        return write_##shape(arena, with_status ? CANCELLED_WITH_STATUS : (detail), results, value);         \
    }                                                                                                        \
    const struct ap_converter ap_##name = {.read = read_##name, .write = write_##name}

RESULTS_CONVERTER(completed_choice, choice, COMPLETED);
RESULTS_CONVERTER(cancelled_choice, choice, CANCELLED);
RESULTS_CONVERTER(completed_sequence, sequence, COMPLETED);
RESULTS_CONVERTER(cancelled_sequence, sequence, CANCELLED);
