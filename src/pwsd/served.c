/*
 * This file merges the configured cells with what eNBs state about them, and gives the result to the warning
 * table.
 */
#include "served.h"

#include "io/os/log.h"

#define STATED(served) BUFFER_ITEMS(&(served)->stated, struct cell_spec)
#define STATED_COUNT(served) BUFFER_COUNT(&(served)->stated, struct cell_spec)

/*
 * Returns whether an entry of served.stated (the cells as their eNBs described them) still applies.
 * served_forget discards an entry by clearing both of these flags, and leaves it in the array.
 */
static bool is_in_force(const struct cell_spec *stated)
{
    return stated->stated || stated->tac_unknown;
}

static struct cell_spec *find_stated(const struct served *served, uint32_t id)
{
    uint32_t at = keymap_get(&served->stated_indexes, id);
    return at == KEYMAP_ABSENT ? NULL : &STATED(served)[at];
}

static struct cell_spec *add_stated(struct served *served, uint32_t id)
{
    if (!find_stated(served, id) && buffer_reserve(&served->stated, sizeof(struct cell_spec)) &&
        keymap_put(&served->stated_indexes, id, (uint32_t)STATED_COUNT(served)))
        buffer_append(&served->stated, &(struct cell_spec){.ecgi = id}, sizeof(struct cell_spec));
    return find_stated(served, id);
}

/*
 * Merges a cell's configuration with the values that its eNB gave (`stated`). The eNB's values win, unless
 * `stated` is NULL or has been discarded. The emergency areas, the name and any timing that the eNB left out
 * always come from the configuration.
 */
static struct cell_spec overlay(const struct cell_spec *configured, const struct cell_spec *stated)
{
    if (!stated || !is_in_force(stated))
        return *configured;
    struct cell_spec spec = *stated;
    spec.eais = configured->eais;
    spec.eai_count = configured->eai_count;
    spec.name = configured->name;
    spec.timing = timing_or(stated->timing, configured->timing);
    return spec;
}

/*
 * Adds `by`, 1 or -1, to the number of cells in each of this cell's tracking areas. Returns how many of the
 * areas gained their first cell or lost their last. If memory runs out, a new area is not counted.
 */
static size_t count_tais(struct served *served, const struct cell_spec *cell, int by)
{
    size_t changes = 0;
    for (size_t i = 0; i < cell_tai_count(cell); i++) {
        uint32_t before = keymap_get(&served->tai_cells, cell_tai(cell, i));
        before = before == KEYMAP_ABSENT ? 0 : before;
        if (before || by > 0)
            keymap_put(&served->tai_cells, cell_tai(cell, i), before + (uint32_t)by);
        changes += before == (by > 0 ? 0U : 1U);
    }
    return changes;
}

/* Rebuilds the list of tracking areas that is announced to MMEs. If memory runs out, the old list stays. */
static void list_tais(struct served *served)
{
    struct buffer specs = {0};
    struct arena arena = {0};
    keymap_free(&served->tai_cells);
    for (size_t i = 0; i < table_cell_count(served->table); i++)
        if (count_tais(served, &table_cell_at(served->table, i)->spec, 1))
            buffer_append(&specs, &table_cell_at(served->table, i)->spec, sizeof(struct cell_spec));
    struct cell_specs firsts = {BUFFER_COUNT(&specs, struct cell_spec),
                                .items = BUFFER_ITEMS(&specs, struct cell_spec)};
    struct supported_tas supported = supported_tas_of(&firsts, &arena);
    if (supported.area.keys && !specs.failed) {
        if (!supported.complete && served->tais_complete && served->stated.size)
            log_warning("S1 Setup can list 256 TACs of 6 PLMNs each, and the stated cells have more");
        arena_free(&served->arena);
        served->arena = arena;
        served->tais = supported.area;
        served->tais_complete = supported.complete;
    } else {
        arena_free(&arena);
    }
    buffer_free(&specs);
}

/* S1 Setup announces one default paging cycle for the whole eNB, so the longest of any cell is chosen. */
static void choose_paging_cycle(struct served *served)
{
    served->paging_cycle_ms =
        GREATER(MIN_PAGING_CYCLE_MS, table_timing_range(served->table).longest_paging_cycle_ms);
}

/*
 * Appends each cell that is to be served to `cells`, and records its index in `indexes`. With `cells:
 * from-enb` these are the cells that eNBs have stated. Returns false if memory runs out.
 */
static bool list_cells(const struct served *served, const struct cell_specs *configured, struct buffer *cells,
                       struct keymap *indexes)
{
    size_t count = configured->from_enb ? STATED_COUNT(served) : configured->count;
    for (size_t i = 0; i < count; i++) {
        const struct cell_spec *given = configured->from_enb ? &STATED(served)[i] : &configured->items[i];
        struct cell_spec spec = overlay(given, find_stated(served, key_number(given->ecgi)));
        if (configured->from_enb && !is_in_force(given))
            continue;
        if (!keymap_put(indexes, key_number(spec.ecgi), (uint32_t)BUFFER_COUNT(cells, struct cell_spec)) ||
            !buffer_append(cells, &spec, sizeof spec))
            return false;
    }
    return true;
}

bool served_configure(struct served *served, const struct cell_specs *configured, msec now,
                      struct error *error)
{
    struct buffer cells = {0};
    struct keymap indexes = {0};
    bool applied = list_cells(served, configured, &cells, &indexes) &&
                   table_set_cells(served->table, BUFFER_ITEMS(&cells, struct cell_spec),
                                   BUFFER_COUNT(&cells, struct cell_spec), now);
    if (applied && configured->from_enb) {
        SWAP(served->stated, cells);
        SWAP(served->stated_indexes, indexes);
    } else if (applied) {
        SWAP(served->configured_indexes, indexes);
    }
    buffer_free(&cells);
    keymap_free(&indexes);
    if (!applied)
        return fail_no_memory(error);
    list_tais(served);
    choose_paging_cycle(served);
    return true;
}

static struct label tais_label(const struct cell_spec *cell)
{
    uint64_t tais[MAX_PLMNS_PER_CELL];
    for (size_t i = 0; i < cell_tai_count(cell); i++)
        tais[i] = cell_tai(cell, i);
    return area_label(&(struct area){AREA_TAIS, cell_tai_count(cell), tais});
}

static void warn_of_differences(const struct served *served, const struct cell_spec *configured,
                                const struct cell_spec *stated)
{
    static struct log_limit limit = {.burst = 20, .per_second = 1};
    const struct enb_id *enb = &served->config->enb.id;
    uint32_t id = key_number(stated->ecgi);
    if (!cell_same_tais(stated, configured))
        log_limited(
            &limit, LEVEL_WARNING,
            "cell 0x%x: its eNB states TAC and PLMN as %s, and the configuration as %s; the eNB wins, so "
            "correct the file",
            id, tais_label(stated).text, tais_label(configured).text);
    if (served->config->cells.from_enb && !enb_has_cell(enb, id))
        log_limited(
            &limit, LEVEL_WARNING,
            "cell identity 0x%x does not start with the eNB id 0x%x; a CBC may not link them, so make "
            "enb.id the eNB's own",
            id, enb->id);
}

bool served_state(struct served *served, const struct cell_spec *cell, msec now, struct error *error)
{
    const struct cell_specs *listed = &served->config->cells;
    uint32_t id = key_number(cell->ecgi);
    const struct cell *present = table_cell(served->table, id);
    const struct cell_spec *known = find_stated(served, id);
    if (cell->stated ? present && known && known->stated && cell_same_tais(known, cell) &&
                           timing_equal(known->timing, cell->timing)
                     : listed->from_enb || !known || !is_in_force(known))
        return true;
    if (!present && table_cell_count(served->table) == MAX_CELLS)
        return fail(error, "that makes more than %d cells", MAX_CELLS);

    const struct cell_spec *configured =
        listed->from_enb ? cell : &listed->items[keymap_get(&served->configured_indexes, id)];
    struct cell_spec before = present ? present->spec : (struct cell_spec){.tac_unknown = true};
    struct cell_spec spec = overlay(configured, cell);
    struct cell_spec *entry = add_stated(served, id);
    if (!entry || !table_put_cell(served->table, &spec, now))
        return fail_no_memory(error);
    *entry = *cell;
    size_t gained = count_tais(served, &spec, 1);
    if (count_tais(served, &before, -1) || gained)
        list_tais(served);
    choose_paging_cycle(served);
    if (cell->stated)
        warn_of_differences(served, configured, cell);
    return true;
}

void served_forget(struct served *served, uint32_t id)
{
    struct cell_spec *stated = find_stated(served, id);
    if (stated)
        stated->stated = stated->tac_unknown = false;
}

bool served_expect(struct served *served, const struct cell_spec *saved, size_t count, msec now,
                   struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        const struct cell *cell = table_cell(served->table, key_number(saved[i].ecgi));
        bool other_plmn = cell && cell->spec.ecgi != saved[i].ecgi && served->config->radio.air.attached;
        if (!saved[i].stated && !other_plmn && !served->config->cells.from_enb)
            continue;
        struct cell_spec *entry = add_stated(served, key_number(saved[i].ecgi));
        if (!entry)
            return fail_no_memory(error);
        *entry = saved[i];
    }
    return !served->stated.size || served_configure(served, &served->config->cells, now, error);
}

void served_free(struct served *served)
{
    buffer_free(&served->stated);
    keymap_free(&served->stated_indexes);
    keymap_free(&served->configured_indexes);
    keymap_free(&served->tai_cells);
    arena_free(&served->arena);
}
