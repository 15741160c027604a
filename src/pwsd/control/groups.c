/*
 * This file makes the result of `pwsctl warnings`. The warning table is stored cell by cell, but the result
 * lists each warning once with its cells. The work is done in small steps (slices), so that it delays no
 * broadcast. The first slices collect a group of rows for each warning, one row for each of its cells, and
 * the later slices print the groups.
 */
#include "listing.h"

#include "codec/cbs/describe.h"
#include "io/os/clock.h"

#include <stdlib.h>

#define GATHERED_PER_SLICE (8 * ROWS_PER_SLICE)
/*
 * The work in one step of `pwsctl warnings` is limited, and is measured in rows (one warning in one cell).
 * Hashing a warning, or making its JSON description, takes about as long as collecting this many rows.
 */
#define HEADER_COST 200

/* One warning's broadcast count in one cell. */
struct row {
    uint32_t cell;
    uint32_t
        at_least; /* the broadcasts that surely happened, if `counter` says that the count is not exact */
    uint16_t broadcasts;
    uint8_t counter;
    bool failing; /* the eNB has failed to send this warning, and has not sent it since */
};

/* One item of the result: a warning, and the cells that have it. */
struct group {
    uint64_t key;         /* see group_key. It is the first field, because compare_keys sorts by it */
    struct buffer header; /* the warning as a JSON object, without its cells */
    struct buffer rows;   /* an array of struct row */
};

#define GROUPS(listing) BUFFER_ITEMS(&(listing)->groups, struct group)
#define GROUP_COUNT(listing) BUFFER_COUNT(&(listing)->groups, struct group)

static struct group *add_row(struct listing *listing, uint64_t key, struct row row)
{
    uint32_t at = keymap_get(&listing->group_index, key);
    if (at == KEYMAP_ABSENT) {
        at = (uint32_t)GROUP_COUNT(listing);
        /*
         * Each warning's array of rows grows at the same rate, by one row for each cell. Give the arrays
         * different initial capacities, so that they are not all reallocated in the same turn of the event
         * loop.
         */
        listing->failed |=
            !buffer_append(&listing->groups, &(struct group){.key = key}, sizeof(struct group)) ||
            !buffer_reserve(&GROUPS(listing)[at].rows, (32 + at % 16) * sizeof row) ||
            !keymap_put(&listing->group_index, key, at);
    }
    listing->failed = listing->failed || !buffer_append(&GROUPS(listing)[at].rows, &row, sizeof row);
    return listing->failed ? NULL : &GROUPS(listing)[at];
}

/* Writes one warning's JSON object without its closing brace, and opens the list of its cells. */
static void open_group(struct group *group, bool first, struct buffer *out)
{
    buffer_printf(out, "%s", first ? "" : ",");
    buffer_append(out, group->header.data, group->header.size - 1);
    buffer_printf(out, ",\"cells\":[");
}

static void print_row(struct buffer *out, bool first, const struct row *row)
{
    print_count(out, first, row->cell, row->broadcasts, row->counter);
    if (row->counter != COUNTER_EXACT)
        buffer_printf(out, ",\"at_least\":%u", row->at_least);
    buffer_printf(out, "%s}", row->failing ? ",\"failing\":true" : "");
}

static bool step_printing(struct listing *listing, const struct sources *sources, struct buffer *out)
{
    size_t start = out->size;
    while (listing->printed < GROUP_COUNT(listing) && out->size < start + 64 * ROWS_PER_SLICE &&
           !out->failed) {
        struct group *group = &GROUPS(listing)[listing->printed];
        if (!listing->row)
            open_group(group, !listing->printed, out);
        const struct row *row = &BUFFER_ITEMS(&group->rows, struct row)[listing->row];
        print_row(out, !listing->row, row);
        if (++listing->row < BUFFER_COUNT(&group->rows, struct row))
            continue;
        buffer_printf(out, "]}");
        buffer_free(&group->rows);
        listing->printed++;
        listing->row = 0;
    }
    return listing->printed < GROUP_COUNT(listing);
}

static bool begin_printing(struct listing *listing, const struct sources *sources, struct buffer *out)
{
    if (listing->failed || !GROUPS(listing) || !GROUP_COUNT(listing))
        return false;
    qsort(GROUPS(listing), GROUP_COUNT(listing), sizeof(struct group), compare_keys);
    listing->step = step_printing;
    return step_printing(listing, sources, out);
}

static json_t *warning_header(const struct warning *warning)
{
    const struct part *counted = warning_counted_part(warning);
    json_t *header =
        json_pack("{si si si si si si}", "message_id", warning->id.message_id, "serial", warning->id.serial,
                  "sib", sib_number(counted->content->payload.sib), "period_s", counted->content->period_s,
                  "count", counted->content->count, "segments", counted->segmentation->segment_count);
    for (size_t i = 0; i < PART_COUNT; i++)
        if (warning->parts[i].content)
            describe_payload(header, &warning->parts[i].content->payload);
    const struct origin *origin = &counted->content->origin;
    if (origin->wall)
        json_object_update_new(header, json_pack("{ss so}", "started", wall_label(origin->wall).text, "from",
                                                 json_safe_string(origin->from)));
    return header;
}

static uint32_t mix(uint32_t hash, struct bytes octets)
{
    for (size_t i = 0; i < octets.size; i++)
        hash = (hash ^ octets.data[i]) * 16777619U; /* FNV-1a */
    return hash;
}

/*
 * Returns the key under which a warning's cells are grouped into one item of `pwsctl warnings`. The key is
 * the warning's identifier and serial number, and a hash of its payload and schedule. Two requests with the
 * same contents, as when a CBC widens an area, therefore share one item. Adds the work of hashing to `cost`.
 */
static uint64_t group_key(struct listing *listing, const struct warning *warning, size_t *cost)
{
    const struct content *content = warning_counted_part(warning)->content;
    uint32_t hash = keymap_get(&listing->hashes, content->number);
    if (hash == KEYMAP_ABSENT) {
        hash = (content->period_s * 65537U + content->count) * 65537U + content->payload.dcs +
               content->payload.warning_type;
        hash = mix(mix(hash, content->payload.body), content->payload.coordinates);
        listing->failed |= !keymap_put(&listing->hashes, content->number, hash);
        *cost += HEADER_COST;
    }
    return (uint64_t)warning_id_rank(warning->id) << 32 | hash;
}

/*
 * For each of the cell's warnings, adds a row with the cell's broadcast count to that warning's item (group)
 * in the result. Returns the work done, measured in rows, so that the caller can limit its work in one turn
 * of the event loop.
 */
static size_t gather_cell(struct listing *listing, const struct cell *cell)
{
    size_t cost = 1;
    for (size_t i = 0; cell && i < cell->warning_count; i++, cost++) {
        const struct warning *warning = cell_warning(cell, i);
        const struct part *part = warning_counted_part(warning);
        struct count count = part_count(part);
        struct row row = {cell_id(cell), count.at_least, count.broadcasts, (uint8_t)count.counter,
                          part->failure != FAILURE_NONE};
        struct group *group = add_row(listing, group_key(listing, warning, &cost), row);
        if (!group || group->header.size)
            continue;
        json_append(&group->header, warning_header(warning));
        listing->failed |= group->header.failed;
        cost += HEADER_COST;
    }
    return cost;
}

static bool step_warnings(struct listing *listing, const struct sources *sources, struct buffer *out)
{
    const uint64_t *ecgis = BUFFER_ITEMS(&listing->items, uint64_t);
    size_t count = BUFFER_COUNT(&listing->items, uint64_t);
    for (size_t cost = 0; listing->at < count && cost < GATHERED_PER_SLICE; listing->at++)
        cost += gather_cell(listing, table_cell(sources->table, key_number(ecgis[listing->at])));
    return listing->at < count || begin_printing(listing, sources, out);
}

void list_warnings(struct listing *listing, const struct sources *sources)
{
    listing->step = step_warnings;
    listing_note_cells(listing, sources->table);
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
    keymap_free(&listing->hashes);
    query_close(listing->query);
}
