/* Finding the cells that an area list names. */
#include "core.h"

/* A cell is in a tracking area for each of its PLMNs, and in any number of emergency areas. */
static size_t group_count_of(const struct cell_spec *spec)
{
    return cell_tai_count(spec) + spec->eai_count;
}

static struct group *group_of(struct areas *areas, const struct cell_spec *spec, size_t nth)
{
    size_t tais = cell_tai_count(spec);
    struct keymap *index = &areas->index[nth < tais ? AREA_TAIS : AREA_EAIS];
    uint64_t key = nth < tais ? cell_tai(spec, nth) : spec->eais[nth - tais];
    uint32_t at = keymap_get(index, key);
    if (at == KEYMAP_ABSENT) {
        at = (uint32_t)(areas->index[AREA_TAIS].count + areas->index[AREA_EAIS].count);
        if (!keymap_put(index, key, at))
            return NULL;
    }
    return &areas->groups[at];
}

static bool count_members(struct areas *areas, const struct cell_spec *specs)
{
    for (uint32_t i = 0; i < areas->count; i++) {
        if (!keymap_put(&areas->index[AREA_CELLS], key_number(specs[i].ecgi), i))
            return false;
        for (size_t nth = 0; nth < group_count_of(&specs[i]); nth++) {
            struct group *group = group_of(areas, &specs[i], nth);
            if (!group)
                return false;
            group->count++;
        }
    }
    return true;
}

static void place_members(struct areas *areas, const struct cell_spec *specs)
{
    size_t groups = areas->index[AREA_TAIS].count + areas->index[AREA_EAIS].count;
    for (uint32_t i = 0, first = 0; i < groups; i++) {
        uint32_t count = areas->groups[i].count;
        areas->groups[i] = (struct group){.first = first};
        first += count;
    }
    for (uint32_t i = 0; i < areas->count; i++) {
        for (size_t nth = 0; nth < group_count_of(&specs[i]); nth++) {
            struct group *group = group_of(areas, &specs[i], nth);
            if (group)
                areas->members[group->first + group->count++] = i;
        }
    }
}

bool areas_build(struct areas *areas, const struct cell_spec *specs, size_t count)
{
    size_t members = 0;
    for (size_t i = 0; i < count; i++)
        members += group_count_of(&specs[i]);
    *areas = (struct areas){.count = count};
    struct arena *arena = &areas->arena;
    areas->cells = arena_array(arena, count, sizeof(struct cell *));
    areas->groups = arena_array(arena, members, sizeof *areas->groups);
    areas->members = arena_array(arena, members, sizeof *areas->members);
    areas->outcomes = arena_alloc(arena, count * sizeof *areas->outcomes);
    areas->listed = arena_alloc(arena, members * sizeof *areas->listed);
    if (!areas->cells || !areas->groups || !areas->members || !areas->outcomes || !areas->listed ||
        !count_members(areas, specs)) {
        areas_free(areas);
        return false;
    }
    place_members(areas, specs);
    return true;
}

void areas_free(struct areas *areas)
{
    for (size_t form = 0; form < AREA_FORMS; form++)
        keymap_free(&areas->index[form]);
    arena_free(&areas->arena);
    *areas = (struct areas){0};
}

struct walk {
    struct table *table;
    cell_action *act;
    void *context;
    size_t visited, listed;
};

/* Acts on a cell once, and lists it each time: a cell in two emergency areas stands under both. */
static void visit_cell(struct walk *walk, struct cell *cell, uint64_t group)
{
    struct areas *areas = &walk->table->areas;
    if (cell->visit != walk->table->visits) {
        cell->visit = walk->table->visits;
        cell->visit_index = (uint32_t)walk->visited++;
        areas->outcomes[cell->visit_index] = walk->act(walk->table, cell, walk->context);
        areas->outcomes[cell->visit_index].ecgi = cell->spec.ecgi;
    }
    struct cell_result result = areas->outcomes[cell->visit_index];
    result.group = group;
    if (result.outcome == CELL_COUNTED)
        areas->listed[walk->listed++] = result;
}

static void walk_cells(struct walk *walk, const struct area *area)
{
    const struct areas areas = walk->table->areas;
    for (const uint64_t *key = area->keys, *end = key + area->count; key < end; key++) {
        struct cell *cell = areas_find(&areas, key_number(*key));
        if (cell && cell->spec.ecgi == *key && cell->visit != walk->table->visits)
            visit_cell(walk, cell, 0);
    }
}

static void walk_groups(struct walk *walk, const struct area *area)
{
    const struct areas *areas = &walk->table->areas;
    for (size_t i = 0; i < area->count; i++) {
        uint32_t at = keymap_get(&areas->index[area->form], area->keys[i]);
        if (at == KEYMAP_ABSENT || areas->groups[at].visit == walk->table->visits)
            continue;
        struct group *group = &areas->groups[at];
        group->visit = walk->table->visits;
        for (size_t j = 0; j < group->count; j++)
            visit_cell(walk, areas->cells[areas->members[group->first + j]], area->keys[i]);
    }
}

void areas_walk(struct table *table, const struct area *area, cell_action *act, void *context,
                struct answer *answer)
{
    struct walk walk = {.table = table, .act = act, .context = context};
    table->visits++;
    if (!area->count) /* 8.12.1.2 and 8.12.2.2: no list means every cell */
        for (size_t i = 0; i < table->areas.count; i++)
            visit_cell(&walk, table->areas.cells[i], 0);
    else if (area->form == AREA_CELLS)
        walk_cells(&walk, area);
    else
        walk_groups(&walk, area);
    answer->cells = (struct cell_results){walk.visited, table->areas.outcomes};
    answer->listed = (struct cell_results){walk.listed, table->areas.listed};
}
