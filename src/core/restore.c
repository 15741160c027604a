/* This file converts parts to their saved form, and puts saved warnings back into the table at a start. */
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
        .owed = part->delivery != DELIVERY_DONE,
        .daemon_died = part->daemon_died,
        .confirmation_lost = part->confirmation_lost,
    };
}

/*
 * Returns the content's segments for this cell, or NULL if there are none. If the cell is down, its eNB may
 * yet report a larger SI size, so a content that is too long for now is segmented for the largest size.
 */
static const struct segmentation *first_segmentation(struct table *table, const struct cell *cell,
                                                     struct content *content)
{
    const struct segmentation *segmentation = content_segment(table, content, cell->spec.timing.si_size_bits);
    if (segmentation && !segmentation->segment_count && !cell_is_up(cell))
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

/* Starts one saved part in its cell. Returns false if it does not fit, is a duplicate, or lacks memory. */
static bool restore_part(struct table *table, const struct saved_table *saved, const struct saved_part *row,
                         struct cell *cell, struct content *content)
{
    const struct segmentation *segmentation = content ? first_segmentation(table, cell, content) : NULL;
    struct warning *warning = segmentation ? warning_for(table, cell, content->payload.id) : NULL;
    if (!warning || warning_part(warning, content->payload.sib)->content)
        return false;
    msec latest_due = table->host.now + SECONDS(content->period_s);
    struct part part = part_new(content, segmentation, LESSER(row->due, latest_due));
    part_restore(&part, row->state, row->broadcasts, row->owed);
    part.daemon_died = row->daemon_died || !saved->clean;
    part.confirmation_lost = row->confirmation_lost;
    warning->resumed = true;
    cell_start_part(table, cell, warning, part);
    return true;
}

/*
 * Ends the cell's restored warnings that are stale or finished, and lets the others resume. Stale warnings
 * are restored first so that they end like any other, with a reason and an entry in the record.
 */
static void resume_or_end(struct table *table, struct cell *cell, struct restored *restored)
{
    for (size_t i = cell->warning_count; i-- > 0;) {
        struct warning *warning = cell_warning(cell, i);
        if (is_stale(table, cell->down_at)) {
            restored->stale++;
            cell_end(table, cell, warning, END_STALE);
        } else if (!warning_is_live(warning)) {
            cell_end(table, cell, warning, END_COMPLETED);
        }
    }
    restored->resumed += cell->warning_count;
    cell->may_resegment = !cell_is_up(cell);
    readiness_set_stale_timer(table, cell);
}

static void restore_parts(struct table *table, const struct saved_table *saved, struct content **contents,
                          struct restored *restored)
{
    for (const struct saved_part *row = saved->parts; row < saved->parts + saved->part_count; row++) {
        struct cell *cell = find_cell(table, key_number(row->ecgi));
        const struct saved_content *match =
            bsearch(&row->content, saved->contents, saved->content_count, sizeof *match, compare_keys);
        if (!cell || cell->spec.ecgi != row->ecgi)
            restored->unserved++;
        else if (!match || !restore_part(table, saved, row, cell, contents[match - saved->contents]))
            restored->failed++;
        else
            cell->down_at = LESSER(row->paused_since, LESSER(saved->surely_dead, table->host.now));
    }
}

/* Restores each cell's former areas. Without memory, a Kill reaches the cell only by its present areas. */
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
    restore_parts(table, saved, contents, &restored);
    for (size_t i = 0; i < saved->content_count; i++)
        content_free_if_unused(contents[i]);
    free(contents);
    table->next_number = saved->next_number;
    restore_areas(table, saved);
    for (size_t i = 0; i < cell_count(table); i++)
        resume_or_end(table, cell_at(table, i), &restored);
    invariants_check(table);
    return restored;
}
