/* Finding the cells that an area list names. */
#include "core.h"

/* A cell is in one tracking area and in any number of emergency areas. */
static size_t group_count_of(const struct cell_spec *spec)
{
    return 1U + spec->eai_count;
}

static struct group *group_of(struct directory *directory, const struct cell_spec *spec, size_t nth)
{
    struct keymap *index = &directory->index[nth ? AREA_EAIS : AREA_TAIS];
    uint64_t key = nth ? spec->eais[nth - 1] : cell_tai(spec);
    uint32_t at = keymap_get(index, key);
    if (at == KEYMAP_ABSENT) {
        at = (uint32_t)(directory->index[AREA_TAIS].count + directory->index[AREA_EAIS].count);
        if (!keymap_put(index, key, at))
            return NULL;
    }
    return &directory->groups[at];
}

static bool count_members(struct directory *directory, const struct cell_spec *specs)
{
    for (uint32_t i = 0; i < directory->count; i++) {
        if (!keymap_put(&directory->index[AREA_CELLS], key_number(specs[i].ecgi), i))
            return false;
        for (size_t nth = 0; nth < group_count_of(&specs[i]); nth++) {
            struct group *group = group_of(directory, &specs[i], nth);
            if (!group)
                return false;
            group->count++;
        }
    }
    return true;
}

static void place_members(struct directory *directory, const struct cell_spec *specs)
{
    size_t groups = directory->index[AREA_TAIS].count + directory->index[AREA_EAIS].count;
    for (uint32_t i = 0, first = 0; i < groups; i++) {
        uint32_t count = directory->groups[i].count;
        directory->groups[i] = (struct group){.first = first};
        first += count;
    }
    for (uint32_t i = 0; i < directory->count; i++) {
        for (size_t nth = 0; nth < group_count_of(&specs[i]); nth++) {
            struct group *group = group_of(directory, &specs[i], nth);
            if (group)
                directory->members[group->first + group->count++] = i;
        }
    }
}

bool directory_build(struct directory *directory, const struct cell_spec *specs, size_t count)
{
    size_t members = 0;
    for (size_t i = 0; i < count; i++)
        members += group_count_of(&specs[i]);
    *directory = (struct directory){.count = count};
    struct arena *arena = &directory->arena;
    directory->cells = arena_array(arena, count, sizeof(struct cell *));
    directory->groups = arena_array(arena, members, sizeof *directory->groups);
    directory->members = arena_array(arena, members, sizeof *directory->members);
    directory->outcomes = arena_alloc(arena, count * sizeof *directory->outcomes);
    directory->listed = arena_alloc(arena, members * sizeof *directory->listed);
    if (!directory->cells || !directory->groups || !directory->members || !directory->outcomes ||
        !directory->listed || !count_members(directory, specs)) {
        directory_free(directory);
        return false;
    }
    place_members(directory, specs);
    return true;
}

void directory_free(struct directory *directory)
{
    for (size_t form = 0; form < AREA_FORMS; form++)
        keymap_free(&directory->index[form]);
    arena_free(&directory->arena);
    *directory = (struct directory){0};
}

struct cell *directory_find(const struct directory *directory, uint32_t id)
{
    uint32_t at = keymap_get(&directory->index[AREA_CELLS], id);
    return at == KEYMAP_ABSENT ? NULL : directory->cells[at];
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
    struct directory *directory = &walk->table->directory;
    if (cell->visit != walk->table->visits) {
        cell->visit = walk->table->visits;
        cell->visit_index = (uint32_t)walk->visited++;
        directory->outcomes[cell->visit_index] = walk->act(walk->table, cell, walk->context);
        directory->outcomes[cell->visit_index].ecgi = cell->spec.ecgi;
    }
    struct cell_result result = directory->outcomes[cell->visit_index];
    result.group = group;
    if (result.outcome == CELL_COUNTED)
        directory->listed[walk->listed++] = result;
}

static void walk_cells(struct walk *walk, const struct area *area)
{
    const struct directory directory = walk->table->directory;
    for (const uint64_t *key = area->keys, *end = key + area->count; key < end; key++) {
        struct cell *cell = directory_find(&directory, key_number(*key));
        if (cell && cell->spec.ecgi == *key && cell->visit != walk->table->visits)
            visit_cell(walk, cell, 0);
    }
}

static void walk_groups(struct walk *walk, const struct area *area)
{
    const struct directory *directory = &walk->table->directory;
    for (size_t i = 0; i < area->count; i++) {
        uint32_t at = keymap_get(&directory->index[area->form], area->keys[i]);
        if (at == KEYMAP_ABSENT || directory->groups[at].visit == walk->table->visits)
            continue;
        struct group *group = &directory->groups[at];
        group->visit = walk->table->visits;
        for (size_t j = 0; j < group->count; j++)
            visit_cell(walk, directory->cells[directory->members[group->first + j]], area->keys[i]);
    }
}

void directory_walk(struct table *table, const struct area *area, cell_action *act, void *context,
                    struct answer *answer)
{
    struct walk walk = {.table = table, .act = act, .context = context};
    table->visits++;
    if (!area->count) /* 8.12.1.2 and 8.12.2.2: no list means every cell */
        for (size_t i = 0; i < table->directory.count; i++)
            visit_cell(&walk, table->directory.cells[i], 0);
    else if (area->form == AREA_CELLS)
        walk_cells(&walk, area);
    else
        walk_groups(&walk, area);
    answer->cells = (struct cell_results){walk.visited, table->directory.outcomes};
    answer->listed = (struct cell_results){walk.listed, table->directory.listed};
}
