/* This file finds the cells that a request's area list names, and builds the lists of the answer. */
#include "core.h"

#include <stdlib.h>

/* The state of one call of areas_walk, which visits the served cells that a request's area list names. */
struct walk {
    struct table *table;
    const struct area *area;
    bool former_too;
    cell_action *act;
    void *context;
    /*
     * Maps each TAI or emergency area to the index of its first occurrence in the request's list. It is empty
     * if memory ran out.
     */
    struct keymap places;
    struct cell_result *outcomes; /* one for each cell visited */
    struct cell_result *listed;   /* the entries of the response's area list */
    size_t visited, listed_count;
};

static struct cell_result visit(struct walk *walk, struct cell *cell, uint64_t left_at)
{
    struct cell_result result = walk->act(walk->table, cell, left_at, walk->context);
    result.ecgi = cell->spec.ecgi;
    cell->last_walk = walk->table->walks;
    return walk->outcomes[walk->visited++] = result;
}

static void visit_and_list(struct walk *walk, struct cell *cell)
{
    struct cell_result result = visit(walk, cell, STILL_IN);
    if (result.outcome == CELL_COUNTED)
        walk->listed[walk->listed_count++] = result;
}

/* Visits the cells of a list of cells. A cell that is named twice is visited once. */
static void walk_cells(struct walk *walk)
{
    for (const uint64_t *key = walk->area->keys, *end = key + walk->area->count; key < end; key++) {
        struct cell *cell = find_cell(walk->table, key_number(*key));
        if (cell && cell->spec.ecgi == *key && cell->last_walk != walk->table->walks)
            visit_and_list(walk, cell);
    }
}

/* Returns the first index at which the request names this area, or KEYMAP_ABSENT. */
static uint32_t place_in_request(const struct walk *walk, const struct membership *membership)
{
    if (membership->form != walk->area->form)
        return KEYMAP_ABSENT;
    if (walk->places.count)
        return keymap_get(&walk->places, membership->key);
    for (uint32_t at = 0; at < walk->area->count; at++)
        if (walk->area->keys[at] == membership->key)
            return at;
    return KEYMAP_ABSENT;
}

/*
 * Visits a cell once if the request names any of its areas, and lists the cell under each of those areas.
 * Until walk_groups has sorted the list, `group` holds a sort key: the area's index in the request, and then
 * the cell's index in the table.
 */
static void visit_if_named(struct walk *walk, size_t index)
{
    struct cell *cell = cell_at(walk->table, index);
    struct cell_result *listed = walk->listed + walk->listed_count;
    size_t named = 0;
    uint64_t left_at = 0;
    for (size_t i = 0; i < cell->area_count; i++) {
        uint32_t place = place_in_request(walk, &cell->areas[i]);
        uint64_t left = cell->areas[i].left_at;
        if (place == KEYMAP_ABSENT || (left != STILL_IN && !(walk->former_too && cell_has_older(cell, left))))
            continue;
        listed[named++].group = (uint64_t)place << 32 | index;
        left_at = GREATER(left_at, left);
    }
    struct cell_result result = named ? visit(walk, cell, left_at) : (struct cell_result){0};
    for (size_t i = 0; i < named && result.outcome == CELL_COUNTED; i++, walk->listed_count++) {
        result.group = listed[i].group;
        listed[i] = result;
    }
}

static int by_group(const void *a, const void *b)
{
    return COMPARE(((const struct cell_result *)a)->group, ((const struct cell_result *)b)->group);
}

/*
 * Visits the cells of a list of tracking areas or emergency areas. If memory runs out, it still works, but
 * more slowly.
 */
static void walk_groups(struct walk *walk)
{
    bool indexed = true;
    for (uint32_t at = (uint32_t)walk->area->count; indexed && at-- > 0;)
        indexed = keymap_put(&walk->places, walk->area->keys[at], at);
    if (!indexed)
        keymap_free(&walk->places);
    for (size_t i = 0; i < cell_count(walk->table); i++)
        visit_if_named(walk, i);
    keymap_free(&walk->places);
    if (walk->listed_count)
        qsort(walk->listed, walk->listed_count, sizeof *walk->listed, by_group);
    for (size_t i = 0; i < walk->listed_count; i++)
        walk->listed[i].group = walk->area->keys[walk->listed[i].group >> 32];
}

void areas_walk(struct table *table, const struct area *area, bool former_too, cell_action *act,
                void *context, struct answer *answer)
{
    struct walk walk = {table,
                        area,
                        former_too,
                        act,
                        context,
                        .outcomes = BUFFER_ITEMS(&table->outcomes, struct cell_result),
                        .listed = BUFFER_ITEMS(&table->listed, struct cell_result)};
    table->walks++;
    if (!area->count) /* No list means every cell (TS 36.413 8.12.1.2 and 8.12.2.2). */
        for (size_t i = 0; i < cell_count(table); i++)
            visit_and_list(&walk, cell_at(table, i));
    else if (area->form == AREA_CELLS)
        walk_cells(&walk);
    else
        walk_groups(&walk);
    answer->cells = (struct cell_results){walk.visited, walk.outcomes};
    answer->listed = (struct cell_results){walk.listed_count, walk.listed};
}
