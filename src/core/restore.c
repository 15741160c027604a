/*
 * This file converts each warning's progress in a cell to its saved form. It also puts the saved warnings
 * back into the table when the daemon starts.
 */
#include "core/restore.h"

#include "core.h"

#include <stdlib.h>

struct saved_part part_save(const struct table *table, const struct cell *cell, const struct part *part)
{
    return (struct saved_part){
        .ecgi = cell->spec.ecgi,
        .content = part->content->number,
        .due = part->due - cell_now(cell) + table->host.now,
        .paused_since = cell_is_up(cell) ? NEVER : cell->down_at,
        .broadcasts = part->confirmed,
        .state = (uint8_t)(part_is_sending(part) ? PART_WAITING : part->state),
        .needs_pass = part->delivery != DELIVERY_DONE,
        .daemon_died = part->daemon_died,
        .confirmation_lost = part->confirmation_lost,
    };
}

/*
 * Returns the content's segments for this cell, or NULL if memory runs out. A content that is too long for
 * the cell is segmented for the largest SI size. If the cell is down, its eNB may yet report a larger size;
 * if the cell is up, resume_or_end ends the warning.
 */
static const struct segmentation *first_segmentation(struct table *table, const struct cell *cell,
                                                     struct content *content)
{
    const struct warning *warning = cell_find(cell, content->payload.id);
    bool has_primary = warning && warning->parts[PRIMARY].content;
    const struct segmentation *segmentation =
        content_segment_for(table, content, cell->spec.timing.si_size_bits, has_primary);
    if (segmentation && !segmentation->segment_count)
        segmentation = content_segment(table, content, MAX_SI_BITS);
    return segmentation && segmentation->segment_count ? segmentation : NULL;
}

static bool is_stale(const struct table *table, msec off_air_since)
{
    return !table->settings.resume_within_s ||
           table->host.now - off_air_since > SECONDS(table->settings.resume_within_s);
}

static struct warning *warning_for(struct table *table, struct cell *cell, struct warning_id id)
{
    struct warning *warning = cell_find(cell, id);
    return warning ? warning : cell_add(table, cell, id);
}

/*
 * Puts one saved text or primary notification back into its cell. Returns false if it is a duplicate, or if
 * memory runs out.
 */
static bool restore_part(struct table *table, const struct saved_table *saved, const struct saved_part *row,
                         struct cell *cell, struct content *content)
{
    const struct segmentation *segmentation = content ? first_segmentation(table, cell, content) : NULL;
    struct warning *warning = segmentation ? warning_for(table, cell, content->payload.id) : NULL;
    if (!warning || warning_part(warning, content->payload.sib)->content)
        return false;
    msec latest_due = table->host.now + SECONDS(content->period_s);
    struct part part = part_new(content, segmentation, LESSER(row->due, latest_due));
    part_restore(&part, row->state, row->broadcasts, row->needs_pass);
    part.daemon_died = row->daemon_died || !saved->clean;
    part.confirmation_lost = row->confirmation_lost;
    warning->resumed = true;
    cell_start_part(table, cell, warning, part);
    return true;
}

static bool is_too_long(const struct cell *cell, const struct part *part)
{
    return cell_is_up(cell) && part_is_live(part) &&
           part->segmentation->largest > cell->spec.timing.si_size_bits / 8;
}

/*
 * Ends the cell's restored warnings that are stale, too long or finished, and lets the others resume. Even
 * the warnings that must end were restored first, so that they end like any other warning, with a reason and
 * an entry in the record (`pwsctl record`).
 */
static void resume_or_end(struct table *table, struct cell *cell, struct restored *restored)
{
    for (size_t i = cell->warning_count; i-- > 0;) {
        struct warning *warning = cell_warning(cell, i);
        if (is_stale(table, cell->down_at)) {
            restored->stale++;
            cell_end(table, cell, warning, END_STALE);
        } else if (is_too_long(cell, &warning->parts[PRIMARY]) || is_too_long(cell, &warning->parts[TEXT])) {
            restored->failed++;
            cell_end(table, cell, warning, END_STALE);
        } else if (!warning_is_live(warning)) {
            cell_end(table, cell, warning, END_COMPLETED);
        }
    }
    restored->resumed += cell->warning_count;
    cell->may_resegment = !cell_is_up(cell);
    readiness_set_stale_timer(table, cell);
}

/*
 * Temporary cells that stand in for saved cells which are no longer served. The saved warnings are restored
 * into them and then ended, so that each ending is reported with its broadcast count.
 */
struct former_cells {
    struct buffer cells;  /* struct cell * */
    struct keymap places; /* from an ECGI to its index in `cells` */
};

/*
 * Finds or makes the temporary stand-in for a saved cell that is no longer served. Returns NULL if memory
 * runs out.
 */
static struct cell *former_cell(struct table *table, struct former_cells *former, uint64_t ecgi)
{
    uint32_t at = keymap_get(&former->places, ecgi);
    if (at != KEYMAP_ABSENT)
        return BUFFER_ITEMS(&former->cells, struct cell *)[at];
    struct cell *cell =
        buffer_reserve(&former->cells, sizeof(struct cell *)) ? cell_create(table, ecgi) : NULL;
    if (!cell)
        return NULL;
    cell->spec.timing = table->settings.timing;
    cell->faults = FAULT_OPERATOR;
    /* If the key cannot be stored, the next call for this ECGI only makes a second stand-in. */
    keymap_put(&former->places, ecgi, (uint32_t)BUFFER_COUNT(&former->cells, struct cell *));
    buffer_append(&former->cells, &cell, sizeof(struct cell *));
    return cell;
}

static void remove_former_cells(struct table *table, struct former_cells *former, struct restored *restored)
{
    for (size_t i = 0; i < BUFFER_COUNT(&former->cells, struct cell *); i++) {
        struct cell *cell = BUFFER_ITEMS(&former->cells, struct cell *)[i];
        restored->unserved += cell->warning_count;
        cell_end_older(table, cell, STILL_IN, END_CELL_REMOVED);
        cell_destroy(cell);
    }
    buffer_free(&former->cells);
    keymap_free(&former->places);
}

static void restore_parts(struct table *table, const struct saved_table *saved, struct content **contents,
                          struct former_cells *former, struct restored *restored)
{
    for (const struct saved_part *row = saved->parts; row < saved->parts + saved->part_count; row++) {
        struct cell *cell = find_cell(table, key_number(row->ecgi));
        const struct saved_content *match =
            bsearch(&row->content, saved->contents, saved->content_count, sizeof *match, compare_keys);
        if (!cell || cell->spec.ecgi != row->ecgi)
            cell = former_cell(table, former, row->ecgi);
        if (!cell || !match || !restore_part(table, saved, row, cell, contents[match - saved->contents]))
            restored->failed++;
        else
            cell->down_at = LESSER(row->paused_since, LESSER(saved->surely_dead, table->host.now));
    }
}

/*
 * Restores the tracking and emergency areas that each cell has left, so that a Kill for such an area still
 * reaches the cell's older warnings. If memory runs out, a Kill reaches the cell only by its present areas.
 */
static void restore_areas(struct table *table, const struct saved_table *saved)
{
    struct buffer areas = {0};
    for (size_t i = 0; i < saved->area_count; i++) {
        const struct saved_area *row = &saved->areas[i];
        struct cell *cell = find_cell(table, key_number(row->ecgi));
        buffer_append(&areas, &row->area, sizeof row->area);
        if (i + 1 < saved->area_count && row[1].ecgi == row->ecgi)
            continue;
        if (cell && cell->warning_count)
            cell_recall_areas(table, cell, BUFFER_ITEMS(&areas, struct membership),
                              BUFFER_COUNT(&areas, struct membership));
        buffer_clear(&areas);
    }
    buffer_free(&areas);
}

struct restored table_restore(struct table *table, const struct saved_table *saved)
{
    struct restored restored = {0};
    struct former_cells former = {0};
    struct content **contents =
        saved->content_count ? calloc(saved->content_count, sizeof(struct content *)) : NULL;
    table->next_number = saved->next_number;
    if (!contents)
        return (struct restored){.failed = saved->part_count};
    for (size_t i = 0; i < saved->content_count; i++) {
        const struct saved_content *row = &saved->contents[i];
        contents[i] = content_create(table, &row->payload, row->period_s, row->count, row->origin);
        if (contents[i])
            contents[i]->number = row->number;
    }
    restore_parts(table, saved, contents, &former, &restored);
    for (size_t i = 0; i < saved->content_count; i++)
        content_free_if_unused(contents[i]);
    free(contents);
    table->next_number = saved->next_number;
    remove_former_cells(table, &former, &restored);
    restore_areas(table, saved);
    for (size_t i = 0; i < cell_count(table); i++)
        resume_or_end(table, cell_at(table, i), &restored);
    invariants_check(table);
    return restored;
}
