/* Laying what eNBs state over the configured cells, and giving the result to the table. */
#include "served.h"

#include "io/os/log.h"

#include <stdlib.h>
#include <string.h>

#define SPECS(buffer) BUFFER_ITEMS(buffer, struct cell_spec)
#define SPEC_COUNT(buffer) BUFFER_COUNT(buffer, struct cell_spec)

static int by_identity(const void *a, const void *b)
{
    return COMPARE(key_number(((const struct cell_spec *)a)->ecgi),
                   key_number(((const struct cell_spec *)b)->ecgi));
}

static struct cell_spec *find(const struct buffer *stated, uint64_t ecgi)
{
    struct cell_spec key = {.ecgi = ecgi};
    return stated->size ? bsearch(&key, stated->data, SPEC_COUNT(stated), sizeof key, by_identity) : NULL;
}

/* An eNB knows nothing of emergency areas and names, and need not state every timing. */
static struct cell_spec overlay(const struct cell_spec *configured, const struct cell_spec *stated)
{
    if (!stated)
        return *configured;
    struct cell_spec spec = *stated;
    spec.eais = configured->eais;
    spec.eai_count = configured->eai_count;
    spec.name = configured->name;
    spec.timing = timing_or(stated->timing, configured->timing);
    return spec;
}

static struct cell_specs merge(const struct cell_specs *configured, const struct buffer *stated,
                               struct arena *arena)
{
    if (!stated->size)
        return *configured;
    if (configured->from_enb)
        return (struct cell_specs){.count = SPEC_COUNT(stated), .items = SPECS(stated)};
    struct cell_specs cells = {.count = configured->count,
                               .items = arena_array(arena, configured->count, sizeof *cells.items)};
    for (size_t i = 0; cells.items && i < cells.count; i++)
        cells.items[i] = overlay(&configured->items[i], find(stated, configured->items[i].ecgi));
    return cells;
}

static bool apply(struct served *served, const struct cell_specs *configured, const struct buffer *stated,
                  msec now, struct error *error)
{
    struct arena scratch = {0};
    struct arena arena = {0};
    struct cell_specs cells = merge(configured, stated, &scratch);
    struct supported_tas supported = supported_tas_of(&cells, &arena);
    bool applied = (cells.items || !cells.count) && supported.area.keys &&
                   table_set_cells(served->table, cells.items, cells.count, now);
    arena_free(&scratch);
    arena_free(applied ? &served->arena : &arena);
    if (!applied)
        return fail_no_memory(error);
    if (!supported.complete && stated->size)
        log_warning("S1 Setup can list 256 TACs of 6 PLMNs each, and the stated cells have more");
    served->arena = arena;
    served->tais = supported.area;
    /* S1 Setup has one default paging cycle. The longest is enough for every cell. */
    served->paging_cycle_ms =
        GREATER(MIN_PAGING_CYCLE_MS, table_timing_range(served->table).longest_paging_cycle_ms);
    history_size_for(served->history, cells.count);
    return true;
}

bool served_configure(struct served *served, const struct cell_specs *cells, msec now, struct error *error)
{
    return apply(served, cells, &served->stated, now, error);
}

/* Takes over `next`. */
static bool replace_stated(struct served *served, struct buffer *next, msec now, struct error *error)
{
    if (next->size)
        qsort(next->data, SPEC_COUNT(next), sizeof(struct cell_spec), by_identity);
    bool applied =
        (!next->failed || fail_no_memory(error)) &&
        (SPEC_COUNT(next) <= MAX_CELLS || fail(error, "that makes more than %d cells", MAX_CELLS)) &&
        apply(served, &served->config->cells, next, now, error);
    buffer_free(applied ? &served->stated : next);
    if (applied)
        served->stated = *next;
    return applied;
}

static bool is_changed(const struct served *served, const struct cell_spec *cell)
{
    const struct cell_spec *known = find(&served->stated, cell->ecgi);
    return !known || !cell_same_tais(known, cell) || !timing_equal(known->timing, cell->timing);
}

static struct label tais_label(const struct cell_spec *cell)
{
    uint64_t tais[MAX_PLMNS_PER_CELL];
    for (size_t i = 0; i < cell_tai_count(cell); i++)
        tais[i] = cell_tai(cell, i);
    return area_label(&(struct area){AREA_TAIS, cell_tai_count(cell), tais});
}

static void warn_of_differences(const struct served *served)
{
    static struct log_limit limit = {.burst = 20, .per_second = 1};
    const struct cell_specs *configured = &served->config->cells;
    for (size_t i = 0; i < configured->count; i++) {
        const struct cell_spec *stated = find(&served->stated, configured->items[i].ecgi);
        if (stated && !stated->tac_unknown && !cell_same_tais(stated, &configured->items[i]))
            log_limited(&limit, LEVEL_WARNING,
                        "cell 0x%x: its eNB states TAC and PLMN as %s, and the configuration as %s; the eNB "
                        "wins, so correct the file",
                        key_number(stated->ecgi), tais_label(stated).text,
                        tais_label(&configured->items[i]).text);
    }
}

bool served_state(struct served *served, const struct cell_spec *cells, size_t count, msec now,
                  struct error *error)
{
    struct buffer next = {0};
    size_t changed = 0;
    for (size_t i = 0; i < count; i++)
        changed += is_changed(served, &cells[i]);
    if (!changed)
        return true;
    if (!buffer_append(&next, served->stated.data, served->stated.size))
        return fail_no_memory(error);
    for (size_t i = 0; i < count; i++) {
        const struct cell_spec *known = find(&served->stated, cells[i].ecgi);
        if (known)
            SPECS(&next)[known - SPECS(&served->stated)] = cells[i];
        else
            buffer_append(&next, &cells[i], sizeof *cells);
    }
    if (!replace_stated(served, &next, now, error))
        return false;
    warn_of_differences(served);
    return true;
}

bool served_unstate(struct served *served, const uint64_t *ids, size_t count, msec now, struct error *error)
{
    struct buffer next = {0};
    if (served->config->cells.from_enb || !count)
        return true;
    for (size_t i = 0; i < SPEC_COUNT(&served->stated); i++) {
        const struct cell_spec *cell = &SPECS(&served->stated)[i];
        if (!bsearch(&(uint64_t){key_number(cell->ecgi)}, ids, count, sizeof *ids, compare_keys))
            buffer_append(&next, cell, sizeof *cell);
    }
    if (next.size != served->stated.size)
        return replace_stated(served, &next, now, error);
    buffer_free(&next);
    return true;
}

bool served_expect(struct served *served, const struct cell_spec *saved, size_t count, msec now,
                   struct error *error)
{
    struct buffer next = {0};
    for (size_t i = 0; i < count; i++) {
        const struct cell *cell = table_cell(served->table, key_number(saved[i].ecgi));
        bool other_plmn = cell && cell->spec.ecgi != saved[i].ecgi && served->config->radio.air.attached;
        if (saved[i].stated || other_plmn || served->config->cells.from_enb)
            buffer_append(&next, &saved[i], sizeof *saved);
    }
    return (!next.size && !next.failed) || replace_stated(served, &next, now, error);
}

void served_free(struct served *served)
{
    buffer_free(&served->stated);
    arena_free(&served->arena);
}
