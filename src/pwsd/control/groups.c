/* The listings whose rows stand in groups: ongoing warnings, and the history. Each is gathered, then printed.
 */
#include "listing.h"

#include "codec/cbs/describe.h"
#include "io/os/clock.h"

#include <stdlib.h>

#define GATHERED_PER_SLICE (8 * ROWS_PER_SLICE)
#define HEADER_COST 200 /* in rows */
#define MOST_SORTED 4096

struct row {
    uint32_t cell;
    uint16_t broadcasts;
    uint8_t counter;
};

struct group {
    uint64_t key;
    struct buffer header; /* of a warning: its object */
    struct warning_id id; /* of an entry of the history, with the next two */
    uint8_t reason;
    msec ended;
    struct buffer rows;
};

#define GROUPS(listing) BUFFER_ITEMS(&(listing)->groups, struct group)
#define GROUP_COUNT(listing) BUFFER_COUNT(&(listing)->groups, struct group)

static struct group *add_row(struct listing *listing, uint64_t key, struct row row)
{
    uint32_t at = keymap_get(&listing->group_index, key);
    if (at == KEYMAP_ABSENT) {
        at = (uint32_t)GROUP_COUNT(listing);
        /* Groups fill in step. Beginning with different sizes, they do not all have to be moved in one slice.
         */
        listing->failed |=
            !buffer_append(&listing->groups, &(struct group){.key = key}, sizeof(struct group)) ||
            !buffer_reserve(&GROUPS(listing)[at].rows, (32 + at % 16) * sizeof row) ||
            !keymap_put(&listing->group_index, key, at);
    }
    listing->failed = listing->failed || !buffer_append(&GROUPS(listing)[at].rows, &row, sizeof row);
    return listing->failed ? NULL : &GROUPS(listing)[at];
}

static int by_cell(const void *a, const void *b)
{
    return COMPARE(((const struct row *)a)->cell, ((const struct row *)b)->cell);
}

/* Writes the group's object with its last brace left off, then opens the list of its cells. */
static void open_group(struct group *group, bool first, struct buffer *out)
{
    size_t rows = BUFFER_COUNT(&group->rows, struct row);
    buffer_printf(out, "%s", first ? "" : ",");
    if (group->header.size)
        buffer_append(out, group->header.data, group->header.size - 1);
    else
        buffer_printf(out, "{\"message_id\":%u,\"serial\":%u,\"reason\":\"%s\",\"ended\":\"%s\"",
                      group->id.message_id, group->id.serial, word_name(end_reason_words, group->reason),
                      wall_label(group->ended).text);
    if (!group->header.size && rows <= MOST_SORTED)
        qsort(group->rows.data, rows, sizeof(struct row), by_cell);
    buffer_printf(out, ",\"cells\":[");
}

static bool step_printing(struct listing *listing, const struct shown *shown, struct buffer *out)
{
    size_t start = out->size;
    while (listing->printed < GROUP_COUNT(listing) && out->size < start + 64 * ROWS_PER_SLICE &&
           !out->failed) {
        struct group *group = &GROUPS(listing)[listing->printed];
        if (!listing->row)
            open_group(group, !listing->printed, out);
        const struct row *row = &BUFFER_ITEMS(&group->rows, struct row)[listing->row];
        print_count(out, !listing->row, row->cell, row->broadcasts, row->counter);
        if (++listing->row < BUFFER_COUNT(&group->rows, struct row))
            continue;
        buffer_printf(out, "]}");
        buffer_free(&group->rows);
        listing->printed++;
        listing->row = 0;
    }
    return listing->printed < GROUP_COUNT(listing);
}

static bool begin_printing(struct listing *listing, const struct shown *shown, struct buffer *out)
{
    if (listing->failed || !GROUPS(listing) || !GROUP_COUNT(listing))
        return false;
    qsort(GROUPS(listing), GROUP_COUNT(listing), sizeof(struct group), compare_keys);
    listing->step = step_printing;
    return step_printing(listing, shown, out);
}

static json_t *warning_header(const struct warning *warning)
{
    const struct part *counted = warning_counted_part(warning);
    json_t *header =
        json_pack("{si si si si si si}", "message_id", warning->id.message_id, "serial", warning->id.serial,
                  "sib", sib_number(counted->content->payload.sib), "period_s", counted->content->period_s,
                  "count", counted->content->count, "segments", counted->cut->segment_count);
    for (size_t i = 0; i < PART_COUNT; i++)
        if (warning->parts[i].content)
            describe_payload(header, &warning->parts[i].content->payload);
    return header;
}

/* Returns what it cost, in rows. */
static size_t gather_cell(struct listing *listing, const struct cell *cell)
{
    size_t cost = 1;
    for (size_t i = 0; cell && i < cell->warning_count; i++, cost++) {
        const struct warning *warning = cell_warning(cell, i);
        struct cell_result result = warning_result(cell, warning);
        struct group *group = add_row(listing, warning_id_rank(warning->id),
                                      (struct row){cell_id(cell), result.broadcasts, result.counter});
        if (!group || group->header.size)
            continue;
        json_append(&group->header, warning_header(warning));
        listing->failed |= group->header.failed;
        cost += HEADER_COST;
    }
    return cost;
}

static bool step_warnings(struct listing *listing, const struct shown *shown, struct buffer *out)
{
    const uint64_t *ecgis = BUFFER_ITEMS(&listing->items, uint64_t);
    size_t count = BUFFER_COUNT(&listing->items, uint64_t);
    for (size_t cost = 0; listing->at < count && cost < GATHERED_PER_SLICE; listing->at++)
        cost += gather_cell(listing, table_cell(shown->table, key_number(ecgis[listing->at])));
    return listing->at < count || begin_printing(listing, shown, out);
}

void list_warnings(struct listing *listing, const struct shown *shown)
{
    listing->step = step_warnings;
    listing_note_cells(listing, shown->table);
}

static size_t first_after(const struct history *history, uint64_t seq)
{
    size_t low = 0;
    for (size_t high = history_count(history); low < high;) {
        size_t middle = (low + high) / 2;
        if (history_at(history, middle)->seq <= seq)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The cells in which one request ended for one reason make one entry, in the order of the requests. */
static bool step_history(struct listing *listing, const struct shown *shown, struct buffer *out)
{
    size_t at = first_after(shown->history, listing->seq);
    size_t end = first_after(shown->history, listing->last_seq);
    for (size_t last = LESSER(end, at + GATHERED_PER_SLICE); at < last; at++) {
        const struct history_row *row = history_at(shown->history, at);
        struct group *group = add_row(listing, row->content << 3 | row->reason,
                                      (struct row){row->cell, (uint16_t)row->broadcasts, row->counter});
        if (group) {
            group->id = row->id;
            group->reason = row->reason;
            group->ended = GREATER(group->ended, row->wall);
        }
        listing->seq = row->seq;
    }
    return at < end || begin_printing(listing, shown, out);
}

void list_history(struct listing *listing, const struct shown *shown)
{
    *listing = (struct listing){step_history, .last_seq = shown->history->last_seq};
}

void listing_free(struct listing *listing)
{
    for (size_t i = 0; i < GROUP_COUNT(listing); i++) {
        buffer_free(&GROUPS(listing)[i].header);
        buffer_free(&GROUPS(listing)[i].rows);
    }
    buffer_free(&listing->groups);
    buffer_free(&listing->items);
    keymap_free(&listing->group_index);
}
