/* This file writes the record's entries as JSON. */
#include "print.h"

#include "codec/cbs/describe.h"
#include "io/jsonl/json.h"
#include "io/os/clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void set_text(json_t *object, const char *key, struct bytes field)
{
    char text[4 * KIB]; /* has room for the longest `why`, which names the cells that refused a request */
    snprintf(text, sizeof text, "%.*s", (int)field.size, field.size ? (const char *)field.data : "");
    if (*text)
        json_object_set_new(object, key, json_safe_string(text));
}

static void set_number(json_t *object, const char *key, int64_t number)
{
    if (number != ABSENT)
        json_object_set_new(object, key, json_integer(number));
}

static void set_time(json_t *object, const char *key, msec time)
{
    if (time > 0)
        json_object_set_new(object, key, json_string(wall_label(time).text));
}

static void describe_warning(json_t *object, const struct entry *entry)
{
    const int64_t *numbers = entry->numbers;
    struct payload payload = {.id = {(uint16_t)numbers[N_MESSAGE_ID], (uint16_t)numbers[N_SERIAL]},
                              .sib = SIB10,
                              .warning_type = (uint16_t)numbers[N_WARNING_TYPE],
                              .dcs = (uint8_t)numbers[N_DCS],
                              .body = entry->fields[F_BODY],
                              .coordinates = entry->fields[F_COORDINATES]};
    set_number(object, "message_id", numbers[N_MESSAGE_ID]);
    set_number(object, "serial", numbers[N_SERIAL]);
    set_text(object, "from", entry->fields[F_FROM]);
    set_number(object, "period_s", numbers[N_PERIOD_S]);
    set_number(object, "count", numbers[N_COUNT]);
    if (numbers[N_MESSAGE_ID] != ABSENT && numbers[N_KIND] != ENTRY_KILL)
        describe_identifier(object, payload.id.message_id);
    if (numbers[N_WARNING_TYPE] != ABSENT)
        describe_payload(object, &payload);
    payload.sib = numbers[N_SIB] == sib_number(SIB11) ? SIB11 : SIB12;
    if (payload.body.size && numbers[N_DCS] != ABSENT)
        describe_payload(object, &payload);
    if (numbers[N_KIND] == ENTRY_KILL && numbers[N_REASON] == END_KILLED_ALL)
        json_object_set_new(object, "all", json_true());
    if (numbers[N_KIND] == ENTRY_ENDED) {
        json_object_set_new(object, "reason", json_string(entry_reason_name(entry)));
        set_time(object, "started", numbers[N_STARTED]);
    }
}

static void print_cell(struct buffer *out, uint32_t cell, const struct cell_run *run)
{
    bool is_known = run->counter != COUNTER_UNKNOWN;
    buffer_printf(out, "{\"cell\":%u,\"broadcasts\":%u,\"counter\":\"%s\",\"at_least\":%u}", cell,
                  is_known ? LESSER(run->at_least, MAX_REPORTED_BROADCASTS) : 0,
                  word_name(counter_words, run->counter), run->at_least);
}

static int by_first_cell(const void *a, const void *b)
{
    return COMPARE(((const struct cell_run *)a)->first, ((const struct cell_run *)b)->first);
}

static void print_cells(struct buffer *out, struct bytes cells, bool with_counts)
{
    struct buffer runs = {0};
    for (struct cell_run run; cells_take(&cells, &run);)
        out->failed |= !buffer_append(&runs, &run, sizeof run);
    if (runs.size)
        qsort(runs.data, BUFFER_COUNT(&runs, struct cell_run), sizeof(struct cell_run), by_first_cell);
    buffer_printf(out, ",\"cells\":[");
    for (size_t i = 0; i < BUFFER_COUNT(&runs, struct cell_run); i++) {
        const struct cell_run *run = &BUFFER_ITEMS(&runs, struct cell_run)[i];
        for (uint32_t nth = 0; nth < run->length; nth++) {
            buffer_append(out, ",", i || nth);
            if (with_counts)
                print_cell(out, run->first + nth, run);
            else
                buffer_printf(out, "%u", run->first + nth);
        }
    }
    buffer_printf(out, "]}");
    buffer_free(&runs);
}

void print_object(struct query *query, json_t *object, const struct entry *with_cells)
{
    buffer_append(&query->slice, ",", query->printed++ > 0);
    json_append(&query->slice, object);
    if (!with_cells || query->slice.failed)
        return;
    query->slice.size--; /* removes the object's closing brace, which print_cells writes again */
    print_cells(&query->slice, with_cells->fields[F_CELLS], with_cells->numbers[N_KIND] == ENTRY_ENDED);
}

static void print_each_cell(struct query *query, json_t *object, struct bytes cells)
{
    for (struct cell_run run; cells_take(&cells, &run);) {
        for (int64_t cell = run.first; cell < (int64_t)run.first + run.length; cell++) {
            if (query->filter.cell != ABSENT && query->filter.cell != cell)
                continue;
            set_number(object, "cell", cell);
            print_object(query, json_incref(object), NULL);
        }
    }
    json_decref(object);
}

json_t *event_json(const struct entry *entry)
{
    int64_t kind = entry->numbers[N_KIND];
    json_t *object = json_pack("{ss?}", "event", word_name(entry_kind_words, (uint32_t)kind));
    set_time(object, "time", entry->numbers[kind == ENTRY_GAP ? N_STARTED : N_TIME]);
    if (kind == ENTRY_GAP)
        set_time(object, "until", entry->numbers[N_TIME]);
    describe_warning(object, entry);
    set_text(object, kind == ENTRY_START || kind == ENTRY_STOP ? "version" : "why", entry->fields[F_WHY]);
    return object;
}

void print_events(struct query *query, const struct entry *entry)
{
    int64_t kind = entry->numbers[N_KIND];
    bool has_cells = kind != ENTRY_START && kind != ENTRY_STOP && kind != ENTRY_GAP;
    if (kind == ENTRY_CELL_DOWN || kind == ENTRY_CELL_UP)
        print_each_cell(query, event_json(entry), entry->fields[F_CELLS]);
    else
        print_object(query, event_json(entry), has_cells ? entry : NULL);
}

void print_history(struct query *query, const struct entry *entry)
{
    json_t *object = json_object();
    describe_warning(object, entry);
    set_time(object, "ended", entry->numbers[N_TIME]);
    print_object(query, object, entry);
}
