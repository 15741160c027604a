/*
 * This file states what must be true of the table between any two calls, and checks it. The release build
 * never runs the check, because a broken invariant must not stop a broadcast there.
 */
#include "core.h"

#include <stdio.h>
#include <stdlib.h>

/*
 * The invariants are checked after every call while the table's cells and warnings together number at most
 * this many. A larger table is checked less often, to bound the cost.
 */
#define LARGEST_ALWAYS_CHECKED 64

struct check {
    const struct table *table;
    const char *broken;   /* the first invariant that did not hold, or NULL */
    size_t warnings;      /* found so far */
    size_t content_users; /* parts and lingering entries found so far */
    size_t unconfirmed;   /* segments that the live parts found so far are waiting for */
};

static void require(struct check *check, bool holds, const char *invariant)
{
    if (!holds && !check->broken)
        check->broken = invariant;
}

static void check_live_part(struct check *check, const struct cell *cell, const struct part *part)
{
    const struct segmentation *segmentation = part->segmentation;
    uint32_t wanted = part->content->count;
    require(check, part->failure != FAILURE_GIVEN_UP, "a part that was given up is finished");
    require(check, segmentation->segment_count, "a live part has segments");
    require(check, !cell_is_up(cell) || segmentation->largest <= cell->spec.timing.si_size_bits / 8,
            "in a cell that is up, every segment fits the SI size");
    require(check, part->state == PART_ALL_COUNTED || !wanted || part->confirmed < wanted,
            "a part that has had all its broadcasts is not waiting for another");
    require(check, part_is_sending(part) == (part->unreported > 0),
            "a part is sending exactly while its counting pass has segments without a report");
    require(check, cell_is_up(cell) || !part_is_sending(part), "no part is sending in a cell that is down");
}

static void check_warning(struct check *check, const struct cell *cell, const struct warning *warning)
{
    require(check, warning_is_live(warning), "a warning has a live part");
    for (const struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++) {
        if (!part->content)
            continue;
        const struct payload *payload = &part->content->payload;
        check->content_users++;
        require(check, part->warning == warning && warning_id_equal(payload->id, warning->id),
                "a part belongs to its warning");
        require(check, (payload->sib == SIB10) == (part == &warning->parts[PRIMARY]),
                "a primary notification is on SIB10, and a text is not");
        if (part_is_live(part))
            check_live_part(check, cell, part);
        else
            require(check, part->delivery == DELIVERY_DONE && !part->unconfirmed,
                    "a finished part waits for nothing");
    }
}

/* Returns whether the carousel has any live part. */
static bool check_parts_of(struct check *check, const struct carousel *carousel)
{
    uint64_t load = 0;
    unsigned parts = 0, unconfirmed = 0, failing = 0;
    bool has_current = !carousel->current, has_last_primary = !carousel->last_primary;
    const struct part *part;
    for (size_t at = 0; (part = carousel_next_part(carousel, &at)); parts++) {
        load += part_load(carousel->cell, part);
        unconfirmed += part->unconfirmed;
        failing += part->failure == FAILURE_RETRYING;
        has_current |=
            part == carousel->current && carousel->next_segment < part->segmentation->segment_count;
        has_last_primary |= part == carousel->last_primary;
    }
    require(check,
            load == carousel->load && unconfirmed == carousel->unconfirmed &&
                failing == carousel->failing_parts,
            "a carousel's totals are the sums over its parts");
    require(check, has_current && has_last_primary, "a carousel points only to its own live parts");
    check->unconfirmed += unconfirmed;
    return parts > 0;
}

static void check_carousel(struct check *check, const struct carousel *carousel)
{
    bool has_parts = check_parts_of(check, carousel);
    bool will_run = wheel_holds(&carousel->timer);
    bool awaits_report = carousel->unconfirmed;
    const struct lingering *lingering;
    STAILQ_FOREACH (lingering, &carousel->lingering, link) {
        check->content_users++;
        awaits_report |= lingering->unconfirmed > 0;
    }
    require(check, carousel->current || !carousel->next_segment, "a pass in progress has a part");
    require(check, carousel->listed || !(carousel->current || awaits_report),
            "a SIB is listed while it has a pass in progress or a report is awaited");
    if (cell_is_up(carousel->cell))
        require(check, will_run || awaits_report || !(has_parts || carousel->listed),
                "a carousel with work to do has its timer set, or awaits a report");
    else
        require(check, !will_run && !carousel->listed && STAILQ_EMPTY(&carousel->lingering),
                "nothing is on air in a cell that is down");
}

static void check_cell(struct check *check, const struct cell *cell)
{
    require(check, find_cell(check->table, cell_id(cell)) == cell, "a cell is found by its identity");
    require(check, cell_is_up(cell) || !cell->warning_count || wheel_holds(&cell->stale_timer),
            "the warnings of a cell that is down will go stale");
    for (size_t i = 0; i < cell->warning_count; i++) {
        const struct warning_entry *entry = &cell->warnings[i];
        require(check,
                entry->rank == warning_id_rank(entry->warning->id) && (!i || entry[-1].rank < entry->rank),
                "a cell's warnings are distinct, and sorted");
        check_warning(check, cell, entry->warning);
    }
    check->warnings += cell->warning_count;
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        check_carousel(check, &cell->carousels[sib]);
}

/*
 * Counts, in the table's queue of handed-over segments, those that belong to an unfinished text or primary
 * notification and that the eNB has yet to report on.
 */
static size_t count_awaited_segments(const struct table *table)
{
    size_t count = 0;
    for (uint64_t seq = unconfirmed_oldest(table); seq < table->next_seq; seq++) {
        const struct cell *cell = unconfirmed_cell(table, seq);
        count += cell && cell_part_of_segment(cell, unconfirmed_at(table, seq));
    }
    return count;
}

const char *table_broken_invariant(const struct table *table)
{
    struct check check = {.table = table};
    size_t users = 0;
    const struct content *content;
    for (size_t i = 0; i < cell_count(table); i++)
        check_cell(&check, cell_at(table, i));
    LIST_FOREACH (content, &table->contents, link) {
        require(&check, content->users && content->number < table->next_number,
                "a content in the table is in use, and has a number that was given out");
        users += content->users;
    }
    require(&check, users == check.content_users, "the contents count their users");
    require(&check, check.warnings == table->warning_count, "the table counts its warnings");
    require(&check, check.unconfirmed == count_awaited_segments(table),
            "the parts await the same reports as the table");
    return check.broken;
}

void invariants_check(struct table *table)
{
    if (!CHECK_INVARIANTS)
        return;
    size_t size = cell_count(table) + table->warning_count;
    if (++table->unchecked_calls * LARGEST_ALWAYS_CHECKED < size)
        return;
    table->unchecked_calls = 0;
    const char *broken = table_broken_invariant(table);
    if (!broken)
        return;
    fprintf(stderr, "The warning table has broken an invariant: %s.\n", broken);
    abort();
}
