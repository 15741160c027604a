/*
 * What the control socket shows. A list with a row for each cell can be very long and holds only
 * numbers and fixed words, so it is printed. Whatever holds text from outside goes through jansson.
 */
#include "views.h"

#include "base/keymap.h"
#include "base/text.h"
#include "codec/cbs/describe.h"
#include "io/os/clock.h"

#include <inttypes.h>
#include <stdlib.h>

/* Writes an object with its last brace left off, then opens the list of its cells. */
static void open_group(struct buffer *out, bool first, json_t *header)
{
    buffer_printf(out, "%s", first ? "" : "]},");
    json_append(out, header);
    if (!out->failed)
        out->size--;
    buffer_printf(out, ",\"cells\":[");
}

static void print_count(struct buffer *out, bool first, uint32_t cell, uint32_t broadcasts,
                        enum counter counter)
{
    buffer_printf(out, "%s{\"cell\":%u,\"broadcasts\":%u,\"counter\":\"%s\"}", first ? "" : ",", cell,
                  broadcasts, word_name(counter_words, counter));
}

struct ongoing {
    uint64_t key; /* identifier, serial number, and the cell's place in the configuration */
    const struct warning *warning;
};

static json_t *warning_header(const struct warning *warning)
{
    const struct content *counted = warning_counted_part(warning)->content;
    json_t *header =
        json_pack("{si si si si si si}", "message_id", warning->id.message_id, "serial", warning->id.serial,
                  "sib", sib_number(counted->payload.sib), "period_s", counted->period_s, "count",
                  counted->count, "segments", part_cut(warning_counted_part(warning))->segment_count);
    for (size_t i = 0; i < PART_COUNT; i++)
        if (warning->parts[i].content)
            describe_payload(header, &warning->parts[i].content->payload);
    return header;
}

void view_warnings(const struct shown *shown, struct buffer *out)
{
    size_t count = 0;
    struct ongoing *rows = malloc((table_warning_count(shown->table) + 1) * sizeof *rows);
    if (!rows) {
        out->failed = true;
        return;
    }
    for (uint32_t i = 0; i < table_cell_count(shown->table); i++) {
        const struct cell *cell = table_cell_at(shown->table, i);
        for (size_t j = 0; j < cell->warning_count; j++) {
            const struct warning *warning = cell_warning(cell, j);
            rows[count++] = (struct ongoing){key_of(warning_id_rank(warning->id), i), warning};
        }
    }
    qsort(rows, count, sizeof *rows, compare_keys);
    buffer_printf(out, "[");
    for (size_t i = 0; i < count; i++) {
        bool new_group = !i || !warning_id_equal(rows[i].warning->id, rows[i - 1].warning->id);
        const struct cell *cell = table_cell_at(shown->table, key_number(rows[i].key));
        struct cell_result result = warning_result(cell, rows[i].warning);
        if (new_group)
            open_group(out, !i, warning_header(rows[i].warning));
        print_count(out, new_group, cell_id(cell), result.broadcasts, result.counter);
    }
    buffer_printf(out, "%s]", count ? "]}" : "");
    free(rows);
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

static void print_cell(const struct shown *shown, const struct cell *cell, struct buffer *out)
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
    print_text(out, "last_failure", failures_last(shown->failures, cell_id(cell)));
    buffer_printf(out, "}");
}

void view_cells(const struct shown *shown, struct buffer *out)
{
    buffer_printf(out, "[");
    for (size_t i = 0; i < table_cell_count(shown->table); i++) {
        buffer_printf(out, "%s", i ? "," : "");
        print_cell(shown, table_cell_at(shown->table, i), out);
    }
    buffer_printf(out, "]");
}

static void add_peer(void *peers, const struct peer_summary *peer)
{
    json_array_append_new(
        peers, json_pack("{so ss ss so sb si sI sI sI so}", "address", json_safe_string(peer->address),
                         "role", peer->role, "state", peer->state, "name", json_safe_string(peer->name),
                         "overloaded", peer->overloaded, "streams", peer->streams, "received",
                         (json_int_t)peer->received, "sent", (json_int_t)peer->sent, "queued",
                         (json_int_t)peer->queued, "last_error", json_safe_string(peer->last_error)));
}

void view_peers(const struct shown *shown, struct buffer *out)
{
    json_t *peers = json_array();
    s1_each_peer(shown->s1, add_peer, peers);
    json_append(out, peers);
}

static bool same_ending(const struct history_row *a, const struct history_row *b)
{
    return a->content == b->content && a->reason == b->reason;
}

static int by_ending(const void *left, const void *right)
{
    const struct history_row *a = left;
    const struct history_row *b = right;
    if (a->content != b->content)
        return COMPARE(a->content, b->content);
    return a->reason != b->reason ? COMPARE(a->reason, b->reason) : COMPARE(a->cell, b->cell);
}

/* The cells in which one request ended for one reason make one entry, in the order of the requests. */
void view_history(const struct shown *shown, struct buffer *out)
{
    struct buffer copy = {0};
    size_t count = history_count(shown->history);
    if (!buffer_append(&copy, shown->history->rows.data, shown->history->rows.size)) {
        out->failed = true;
        return;
    }
    struct history_row *rows = BUFFER_ITEMS(&copy, struct history_row);
    qsort(rows, count, sizeof *rows, by_ending);
    buffer_printf(out, "[");
    for (size_t first = 0, end = 0; first < count; first = end) {
        msec ended = rows[first].wall;
        for (; end < count && same_ending(&rows[first], &rows[end]); end++)
            ended = GREATER(ended, rows[end].wall);
        open_group(out, !first,
                   json_pack("{si si ss ss}", "message_id", rows[first].id.message_id, "serial",
                             rows[first].id.serial, "reason", word_name(end_reason_words, rows[first].reason),
                             "ended", wall_label(ended).text));
        for (size_t i = first; i < end; i++)
            print_count(out, i == first, rows[i].cell, rows[i].broadcasts, rows[i].counter);
    }
    buffer_printf(out, "%s]", count ? "]}" : "");
    buffer_free(&copy);
}

void view_results(struct cell_results results, struct buffer *out)
{
    buffer_printf(out, "[");
    for (size_t i = 0; i < results.count; i++) {
        const struct cell_result *result = &results.cells[i];
        if (result->outcome == CELL_COUNTED)
            print_count(out, !i, key_number(result->ecgi), result->broadcasts, result->counter);
        else if (result->outcome == CELL_READY)
            buffer_printf(out, "%s{\"cell\":%u,\"ready\":true}", i ? "," : "", key_number(result->ecgi));
        else
            buffer_printf(out, "%s{\"cell\":%u,\"cause\":\"%s\"}", i ? "," : "", key_number(result->ecgi),
                          word_name(cell_outcome_words, result->outcome));
    }
    buffer_printf(out, "]");
}
