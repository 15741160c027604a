/* This file makes the Supported TAs of S1 Setup from a list of cells (TS 36.413 9.1.8.4). */
#include "config.h"

#include "codec/ap/message.h"

#include <stdlib.h>

static int by_tac_then_plmn(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a;
    uint64_t right = *(const uint64_t *)b;
    return key_number(left) != key_number(right) ? COMPARE(key_number(left), key_number(right))
                                                 : COMPARE(left, right);
}

static struct supported_tas keep_what_fits(uint64_t *tais, size_t count)
{
    struct supported_tas supported = {{AREA_TAIS, 0, tais}, .complete = true};
    size_t *kept = &supported.area.count;
    for (size_t i = 0, tacs = 0, plmns = 0; i < count; i++) {
        if (*kept && tais[i] == tais[*kept - 1])
            continue;
        bool new_tac = !*kept || key_number(tais[i]) != key_number(tais[*kept - 1]);
        tacs += new_tac;
        plmns = new_tac ? 1 : plmns + 1;
        if (tacs <= AP_MAX_SUPPORTED_TACS && plmns <= AP_MAX_PLMNS_PER_TAC)
            tais[(*kept)++] = tais[i];
        else
            supported.complete = false;
    }
    return supported;
}

struct supported_tas supported_tas_of(const struct cell_specs *cells, struct arena *arena)
{
    struct buffer all = {0};
    for (const struct cell_spec *cell = cells->items; cell && cell < cells->items + cells->count; cell++)
        for (size_t i = 0; i < cell_tai_count(cell); i++)
            buffer_append(&all, &(uint64_t){cell_tai(cell, i)}, sizeof(uint64_t));
    if (all.size)
        qsort(all.data, BUFFER_COUNT(&all, uint64_t), sizeof(uint64_t), by_tac_then_plmn);
    struct supported_tas supported =
        keep_what_fits(BUFFER_ITEMS(&all, uint64_t), BUFFER_COUNT(&all, uint64_t));
    supported.area.keys =
        all.failed ? NULL : arena_copy(arena, all.data, supported.area.count * sizeof(uint64_t));
    buffer_free(&all);
    return supported;
}
