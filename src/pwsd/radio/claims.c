/* This file keeps the list of which eNB has each cell, and removes the cells that no eNB claims any more. */
#include "internal.h"

struct claim *claim_add(struct radio *radio, uint32_t cell)
{
    if (!claim_of(radio, cell) && buffer_reserve(&radio->claims, sizeof(struct claim)) &&
        keymap_put(&radio->claim_indexes, cell, (uint32_t)CLAIM_COUNT(radio)))
        buffer_append(&radio->claims, &(struct claim){.cell = cell}, sizeof(struct claim));
    return claim_of(radio, cell);
}

/*
 * Returns when a cell without an eNB stops being served, or NEVER. The extra 2 ms let the warning table end
 * the cell's warnings as `stale` first, so that they are not recorded as `cell-removed`.
 */
static msec removal_time(const struct radio *radio, uint32_t cell)
{
    const struct air_settings *settings = table_settings(radio->table);
    const struct claim *claim = claim_of(radio, cell);
    if (!radio->served->config->cells.from_enb || !settings->attached || (claim && claim->enb))
        return NEVER;
    return (claim ? claim->unclaimed_at : 0) + SECONDS(settings->resume_within_s) + 2;
}

/*
 * Deletes each claim (the record of which eNB transmits a cell) that has neither an eNB nor a served cell. If
 * memory runs out, all claims are kept.
 */
static void drop_idle_claims(struct radio *radio)
{
    struct buffer kept = {0};
    struct keymap indexes = {0};
    bool copied = true;
    for (size_t i = 0; copied && i < CLAIM_COUNT(radio); i++) {
        const struct claim *claim = &CLAIMS(radio)[i];
        if (claim->enb || table_cell(radio->table, claim->cell))
            copied = keymap_put(&indexes, claim->cell, (uint32_t)indexes.count) &&
                     buffer_append(&kept, claim, sizeof *claim);
    }
    if (copied) {
        SWAP(radio->claims, kept);
        SWAP(radio->claim_indexes, indexes);
    }
    buffer_free(&kept);
    keymap_free(&indexes);
}

void claims_remove_unclaimed_cells(struct radio *radio, msec now)
{
    size_t forgotten = 0;
    radio->check_unclaimed_at = NEVER;
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        uint32_t id = cell_id(table_cell_at(radio->table, i));
        if (removal_time(radio, id) > now) {
            radio->check_unclaimed_at = LESSER(radio->check_unclaimed_at, removal_time(radio, id));
            continue;
        }
        served_forget(radio->served, id);
        forgotten++;
    }
    struct error error;
    if (!forgotten || !served_configure(radio->served, &radio->served->config->cells, now, &error))
        return;
    log_info("radio: no eNB has claimed %zu of the cells within radio.resume_within_s, so they go",
             forgotten);
    drop_idle_claims(radio);
}
