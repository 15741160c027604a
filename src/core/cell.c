/* This file keeps the warnings of one cell: it adds them, starts their parts, and ends them. */
#include "core.h"

#include <stdlib.h>
#include <string.h>

double cell_load(const struct cell *cell, enum sib sib)
{
    return (double)cell->carousels[sib].load / FULL_LOAD;
}

bool cell_is_failing(const struct cell *cell)
{
    return cell->carousels[SIB10].failing_parts || cell->carousels[SIB11].failing_parts ||
           cell->carousels[SIB12].failing_parts;
}

/* Returns the index that this warning has in the cell's sorted array, or would have if it were added. */
static size_t position_of(const struct cell *cell, struct warning_id id)
{
    size_t low = 0;
    for (size_t high = cell->warning_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (cell->warnings[middle].rank < warning_id_rank(id))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct warning *cell_find(const struct cell *cell, struct warning_id id)
{
    size_t at = position_of(cell, id);
    bool found = at < cell->warning_count && cell->warnings[at].rank == warning_id_rank(id);
    return found ? cell_warning(cell, at) : NULL;
}

struct part *cell_part_of_segment(const struct cell *cell, const struct handed_over *segment)
{
    struct warning *warning = segment->lingering ? NULL : cell_find(cell, segment->id);
    struct part *part = warning ? warning_part(warning, segment->sib) : NULL;
    return part && part_is_live(part) && part->content->number == segment->content ? part : NULL;
}

static bool grow(struct cell *cell)
{
    uint32_t capacity = GREATER(2 * cell->capacity, 2);
    struct warning_entry *warnings = realloc(cell->warnings, capacity * sizeof *warnings);
    if (!warnings)
        return false;
    cell->warnings = warnings;
    cell->capacity = capacity;
    return true;
}

struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id)
{
    struct warning *warning =
        cell->warning_count < cell->capacity || grow(cell) ? malloc(sizeof *warning) : NULL;
    if (!warning)
        return NULL;
    *warning = (struct warning){.id = id};
    size_t at = position_of(cell, id);
    memmove(cell->warnings + at + 1, cell->warnings + at,
            (cell->warning_count++ - at) * sizeof *cell->warnings);
    cell->warnings[at] = (struct warning_entry){warning_id_rank(id), warning};
    table->warning_count++;
    return warning;
}

void cell_start_part(struct table *table, struct cell *cell, struct warning *warning, struct part part)
{
    struct part *place = warning_part(warning, part.content->payload.sib);
    content_use(table, part.content);
    part.warning = warning;
    *place = part;
    if (part_is_live(place))
        carousel_admit(carousel_of(cell, place), place);
}

void cell_stop_lingering(struct table *table, struct cell *cell, const struct warning_id *id)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        if (!STAILQ_EMPTY(&cell->carousels[sib].lingering))
            carousel_stop_lingering(table, &cell->carousels[sib], id);
}

void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason)
{
    size_t at = position_of(cell, warning->id);
    memmove(cell->warnings + at, cell->warnings + at + 1,
            (--cell->warning_count - at) * sizeof *cell->warnings);
    table->warning_count--;
    if (reason != END_COMPLETED)
        cell_stop_lingering(table, cell, &warning->id);
    for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++)
        if (part_is_live(part))
            carousel_withdraw(table, carousel_of(cell, part), part);
    emit(table, (struct event){.kind = EVENT_ENDED, .cell = cell, .warning = warning, .reason = reason});
    for (struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++)
        if (part->content)
            content_release(table, part->content);
    free(warning);
}

bool warning_predates(const struct warning *warning, uint64_t content_number)
{
    const struct content *primary = warning->parts[PRIMARY].content;
    const struct content *text = warning->parts[TEXT].content;
    return (primary && primary->number < content_number) || (text && text->number < content_number);
}

bool cell_has_older(const struct cell *cell, uint64_t content_number)
{
    for (size_t i = 0; i < cell->warning_count; i++)
        if (warning_predates(cell_warning(cell, i), content_number))
            return true;
    return false;
}

void cell_end_older(struct table *table, struct cell *cell, uint64_t content_number, enum end_reason reason)
{
    for (size_t at = 0; at < cell->warning_count;)
        if (warning_predates(cell_warning(cell, at), content_number))
            cell_end(table, cell, cell_warning(cell, at), reason);
        else
            at++;
}

/*
 * Ends the warning if neither its text nor its primary notification has anything left to send. If pwsd gave
 * up on the text (or on the primary of a warning without a text), the warning ends as stale and the CBC is
 * asked to reload the cell. A failed primary notification alone is no reason for a reload: phones that have
 * had the text would discard the primary (TS 23.041 9.1.3.4.4).
 */
static void note_part_finished(struct table *table, struct cell *cell, struct warning *warning)
{
    if (warning_is_live(warning)) {
        emit(table, (struct event){.kind = EVENT_CHANGED, .cell = cell, .warning = warning});
    } else if (warning_counted_part(warning)->failure == FAILURE_GIVEN_UP) {
        cell_end(table, cell, warning, END_STALE);
        emit(table, (struct event){.kind = EVENT_CELL_LACKS, .cell = cell});
    } else {
        cell_end(table, cell, warning, END_COMPLETED);
    }
}

void cell_give_up(struct table *table, struct cell *cell, struct part *part)
{
    carousel_give_up(table, carousel_of(cell, part), part);
    emit(table, (struct event){
                    .kind = EVENT_GAVE_UP, .cell = cell, .warning = part->warning, .content = part->content});
    note_part_finished(table, cell, part->warning);
}

void cell_run_carousel(struct table *table, struct carousel *carousel)
{
    bool only_paging = paging_repeat(table, carousel) && carousel->run_at > cell_now(carousel->cell);
    if (only_paging) {
        si_periods_set_timer(carousel, carousel->run_at);
        return;
    }
    if (carousel_continue_pass(table, carousel))
        return;
    for (struct part *part; (part = carousel_take_finished(carousel));)
        note_part_finished(table, carousel->cell, part->warning);
    carousel_choose_pass(table, carousel);
}

struct cell *cell_create(struct table *table, uint64_t ecgi)
{
    struct cell *cell = malloc(sizeof *cell);
    if (!cell)
        return NULL;
    *cell = (struct cell){.spec.ecgi = ecgi,
                          .clock = &table->host,
                          .down_at = table->host.now,
                          .up_at = table->host.now,
                          .indicated_at = NEVER,
                          .faults = table->settings.attached ? FAULT_NO_ENB : 0};
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        carousel_init(table, cell, sib);
    return cell;
}

void cell_destroy(struct cell *cell)
{
    for (size_t i = 0; i < cell->warning_count; i++)
        free(cell_warning(cell, i));
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        for (struct lingering *at = STAILQ_FIRST(&cell->carousels[sib].lingering), *next; at; at = next) {
            next = STAILQ_NEXT(at, link);
            free(at);
        }
    free(cell->warnings);
    free(cell->areas);
    free(cell);
}
