/*
 * This file makes the long pwsctl results (listings) that have one row for each cell. It also passes on the
 * results that come from the record, pwsd's log of past events. Rows are formatted with printf for speed,
 * since they hold mostly numbers. Text from outside is escaped by jansson.
 */
#include "listing.h"

#include "base/text.h"

#include <inttypes.h>

void print_count(struct buffer *out, bool first, uint32_t cell, uint32_t broadcasts, enum counter counter)
{
    buffer_printf(out, "%s{\"cell\":%u,\"broadcasts\":%u,\"counter\":\"%s\"", first ? "" : ",", cell,
                  broadcasts, word_name(counter_words, counter));
}

static void print_text(struct buffer *out, const char *key, const char *text)
{
    if (!text)
        return;
    buffer_printf(out, ",\"%s\":", key);
    json_append(out, json_string(text));
}

static void print_areas(const struct cell_spec *spec, struct buffer *out)
{
    buffer_printf(out, ",\"plmn\":\"%s\",\"plmns\":[", plmn_label(key_plmn(spec->ecgi)).text);
    for (size_t i = 0; i < cell_tai_count(spec); i++)
        buffer_printf(out, "%s\"%s\"", i ? "," : "", plmn_label(key_plmn(cell_tai(spec, i))).text);
    if (spec->tac_unknown)
        buffer_printf(out, "],\"tac\":null,\"emergency_areas\":[");
    else
        buffer_printf(out, "],\"tac\":%u,\"emergency_areas\":[", spec->tac);
    for (size_t i = 0; i < spec->eai_count; i++)
        buffer_printf(out, "%s%u", i ? "," : "", key_number(spec->eais[i]));
    buffer_printf(out, "]");
}

static void print_cell(const struct sources *sources, const struct cell *cell, struct buffer *out)
{
    const struct timing *timing = &cell->spec.timing;
    double load = GREATER(cell_load(cell, SIB11), cell_load(cell, SIB12));
    buffer_printf(out, "{\"cell\":%u", cell_id(cell));
    print_text(out, "name", cell->spec.name);
    print_areas(&cell->spec, out);
    buffer_printf(
        out,
        ",\"up\":%s,\"state\":\"%s\",\"warnings\":%u,\"load\":%.3f,\"overloaded\":%s,\"skipped\":%" PRIu64
        ",\"si_period_ms\":%u,\"si_size_bits\":%u,\"paging_cycle_ms\":%u,\"failing\":%s",
        truth(cell_is_up(cell)), cell_state_name(cell->faults), cell->warning_count, load, truth(load > 1),
        cell->skipped, timing->si_period_ms, timing->si_size_bits, timing->paging_cycle_ms,
        truth(cell_is_failing(cell)));
    print_text(out, "last_failure", failures_last(sources->failures, cell_id(cell)));
    buffer_printf(out, "}");
}

void listing_note_cells(struct listing *listing, const struct table *table)
{
    size_t count = table_cell_count(table);
    uint64_t *ecgis = (uint64_t *)(void *)buffer_reserve(&listing->items, count * sizeof *ecgis);
    for (size_t i = 0; ecgis && i < count; i++)
        ecgis[i] = table_cell_at(table, i)->spec.ecgi;
    listing->items.size = ecgis ? count * sizeof *ecgis : 0;
    listing->failed = count && !ecgis;
}

/* Returns the next cells to be listed, at most ROWS_PER_SLICE of them, and advances listing->at. */
static struct area next_cells(struct listing *listing)
{
    size_t count = LESSER(BUFFER_COUNT(&listing->items, uint64_t) - listing->at, ROWS_PER_SLICE);
    listing->at += count;
    return (struct area){AREA_CELLS, count,
                         count ? BUFFER_ITEMS(&listing->items, uint64_t) + listing->at - count : NULL};
}

static bool step_cells(struct listing *listing, const struct sources *sources, struct buffer *out)
{
    struct area slice = next_cells(listing);
    for (size_t i = 0; i < slice.count; i++) {
        const struct cell *cell = table_cell(sources->table, key_number(slice.keys[i]));
        if (!cell)
            continue;
        buffer_printf(out, "%s", listing->printed++ ? "," : "");
        print_cell(sources, cell, out);
    }
    return listing->at < BUFFER_COUNT(&listing->items, uint64_t);
}

void list_cells(struct listing *listing, const struct sources *sources)
{
    listing->step = step_cells;
    listing_note_cells(listing, sources->table);
}

static void print_results(struct listing *listing, struct cell_results results, struct buffer *out)
{
    for (const struct cell_result *result = results.cells; results.count--; result++) {
        bool first = !listing->printed++;
        if (result->outcome == CELL_COUNTED)
            print_count(out, first, key_number(result->ecgi), result->broadcasts, result->counter);
        else if (result->outcome == CELL_READY)
            buffer_printf(out, "%s{\"cell\":%u,\"ready\":true", first ? "" : ",", key_number(result->ecgi));
        else
            buffer_printf(out, "%s{\"cell\":%u,\"cause\":\"%s\"", first ? "" : ",", key_number(result->ecgi),
                          word_name(cell_outcome_words, result->outcome));
        buffer_printf(out, "}");
    }
}

static bool step_status(struct listing *listing, const struct sources *sources, struct buffer *out)
{
    struct area slice = next_cells(listing);
    struct answer answer = {0};
    if (slice.count)
        table_query(sources->table, listing->named ? &listing->id : NULL, &slice, clock_host(sources->clock),
                    &answer);
    print_results(listing, answer.cells, out);
    return listing->at < BUFFER_COUNT(&listing->items, uint64_t);
}

void list_status(struct listing *listing, const struct sources *sources, const struct warning_id *id)
{
    *listing = (struct listing){step_status, .named = id, .id = id ? *id : (struct warning_id){0}};
    listing_note_cells(listing, sources->table);
}

static bool step_results(struct listing *listing, const struct sources *sources, struct buffer *out)
{
    size_t count = LESSER(BUFFER_COUNT(&listing->items, struct cell_result), ROWS_PER_SLICE);
    print_results(listing, (struct cell_results){count, BUFFER_ITEMS(&listing->items, struct cell_result)},
                  out);
    buffer_drain(&listing->items, count * sizeof(struct cell_result));
    return listing->items.size;
}

void list_results(struct listing *listing, struct cell_results results)
{
    listing->step = step_results;
    listing->failed = !buffer_append(&listing->items, results.cells, results.count * sizeof *results.cells);
}

static bool step_record(struct listing *listing, const struct sources *sources, struct buffer *out)
{
    listing->failed = query_failure(listing->query);
    return !listing->failed && query_take(listing->query, out);
}

void list_query(struct listing *listing, struct query *query)
{
    *listing = (struct listing){step_record, .failed = !query, .query = query};
}

void list_record(struct listing *listing, const struct sources *sources, struct filter filter)
{
    list_query(listing, query_open(sources->record, filter));
}

void list_history(struct listing *listing, const struct sources *sources)
{
    list_record(listing, sources, (struct filter){.history = true});
}
