/*
 * This header gives the scheduler's tests a table with one cell, a scripted eNB, and a log of the table's
 * events. The tests judge by that log, and never by the scheduler's own bookkeeping.
 *
 * A warning is known here by its serial number, which is below MAX_WARNINGS.
 */
#pragma once

#include "unit.h"

#include "codec/rrc/rrc.h"
#include "core/table.h"

#include <stdio.h>

#define MAX_WARNINGS 8
#define OBSERVED_CELL 1
#define CMAS_ID 4370
#define ETWS_ID 4352

/* One event of the table, copied so that it can be read later. */
struct sighting {
    enum event_kind kind;
    msec time;
    enum sib sib;
    unsigned warning; /* the serial number; MAX_WARNINGS for an event that names no warning */
    unsigned segment, segments;
    bool extra;
    struct bytes pdu;
};

/* The eNB's `sent` or `failed` for one segment, which reaches the table at `time`. */
struct enb_report {
    msec time;
    uint64_t seq;
    bool sent;
};

struct observed {
    struct air_settings settings;
    bool (*enb_fails)(const struct sighting *segment); /* NULL if the eNB sends every segment */
    msec enb_lag_ms;                                   /* how much later than usual the eNB reports */
    uint64_t seed;
    msec now;
    struct table *table;
    struct arena arena;
    struct buffer sightings; /* of struct sighting */
    struct buffer reports;   /* of struct enb_report, on their way from an attached eNB */
    struct write_request requests[MAX_WARNINGS];
    struct ending {
        msec time; /* 0 while the warning has not ended */
        enum end_reason reason;
        struct count count;
    } endings[MAX_WARNINGS];
};

/* The daemon's default settings, with the simulated radio. */
static const struct air_settings default_settings = {
    .timing = {.si_period_ms = 160, .si_size_bits = 1736, .paging_cycle_ms = 1280},
    .primary_hold_ms = 5120,
    .resume_within_s = 300,
    .paging_repeats = 1,
};

#define EACH(type, item, buffer)                                                                             \
    for (const type *(item) = BUFFER_ITEMS(buffer, type);                                                    \
         (item) && (item) < BUFFER_ITEMS(buffer, type) + BUFFER_COUNT(buffer, type); (item)++)

/* Logs the event. An attached eNB reports on each segment half an SI period after it gets it. */
static inline void observe(void *context, const struct event *event)
{
    struct observed *cell = context;
    struct sighting seen = {event->kind,  event->time,    event->sib,
                            MAX_WARNINGS, event->segment, .extra = event->extra};
    if (event->content) {
        seen.sib = event->content->payload.sib;
        seen.warning = event->content->payload.id.serial;
    }
    if (event->kind == EVENT_SEGMENT) {
        struct bytes pdu = event->segmentation->segments[event->segment];
        seen.segments = event->segmentation->segment_count;
        seen.pdu = (struct bytes){arena_copy(&cell->arena, pdu.data, pdu.size), pdu.size};
    }
    if (event->kind == EVENT_SEGMENT && cell->settings.attached) {
        struct enb_report report = {event->time + cell->settings.timing.si_period_ms / 2 + cell->enb_lag_ms,
                                    event->seq, !cell->enb_fails || !cell->enb_fails(&seen)};
        assert_true(buffer_append(&cell->reports, &report, sizeof report));
    }
    if (event->kind == EVENT_ENDED)
        cell->endings[event->warning->id.serial] =
            (struct ending){event->time, event->reason, part_count(warning_counted_part(event->warning))};
    assert_true(buffer_append(&cell->sightings, &seen, sizeof seen));
}

/* Makes the table from cell->settings. The cell is up at time 0. */
static inline void observed_start(struct observed *cell)
{
    cell->settings.max_warnings_per_cell = 64;
    cell->table = table_create(&cell->settings, &(struct table_hooks){observe, rrc_segment, cell}, 0);
    assert_true(table_set_cells(cell->table, &(struct cell_spec){.ecgi = OBSERVED_CELL}, 1, 0));
    table_set_faults(cell->table, OBSERVED_CELL, 0, FAULT_NO_ENB, 0);
}

static inline void observed_free(struct observed *cell)
{
    table_destroy(cell->table);
    arena_free(&cell->arena);
    buffer_free(&cell->sightings);
    buffer_free(&cell->reports);
}

/* Runs every deadline and delivers every report of the eNB, up to and including time `end`. */
static inline void run_until(struct observed *cell, msec end)
{
    for (;;) {
        struct enb_report report = {.time = NEVER};
        if (cell->reports.size)
            report = *BUFFER_ITEMS(&cell->reports, struct enb_report);
        msec next = LESSER(table_deadline(cell->table), report.time);
        if (next > end)
            break;
        cell->now = GREATER(cell->now, next);
        if (report.time == next) {
            buffer_drain(&cell->reports, sizeof report);
            table_confirm(cell->table, report.seq, report.sent, cell->now);
        }
        table_advance(cell->table, cell->now);
    }
    cell->now = end;
}

/*
 * Writes cell->requests[serial] as a concurrent warning, which must start. The identifier defaults to CMAS.
 */
static inline void write_request(struct observed *cell, uint16_t serial)
{
    struct write_request *request = &cell->requests[serial];
    struct answer answer;
    request->id = (struct warning_id){request->id.message_id ? request->id.message_id : CMAS_ID, serial};
    request->concurrent = true;
    assert_true(table_write(cell->table, request, cell->now, &answer) && answer.started == 1);
}

/* Writes a text of `size` random octets. With the default settings, a segment holds about 200. */
static inline void write_text(struct observed *cell, uint16_t serial, size_t size, uint32_t period_s,
                              uint32_t count)
{
    struct write_request *request = &cell->requests[serial];
    request->contents = random_bytes(&cell->seed, &cell->arena, size);
    request->period_s = period_s;
    request->count = count;
    request->has_dcs = true;
    write_request(cell, serial);
}

/* Makes the next request with this serial number an ETWS warning with a primary notification. */
static inline void add_primary(struct observed *cell, uint16_t serial)
{
    cell->requests[serial].id.message_id = ETWS_ID;
    cell->requests[serial].has_warning_type = true;
}

static inline void write_primary(struct observed *cell, uint16_t serial)
{
    add_primary(cell, serial);
    write_request(cell, serial);
}

/* Kills the warning with that identifier, or every warning if `id` is NULL. Returns the cells listed. */
static inline size_t kill_warning(struct observed *cell, const struct warning_id *id)
{
    struct answer answer;
    table_kill(cell->table, id, &(struct area){0}, id ? END_KILLED : END_KILLED_ALL, cell->now, &answer);
    return answer.listed.count;
}

/* The count of a warning that must be ongoing. */
static inline struct count count_of(const struct observed *cell, uint16_t serial)
{
    const struct warning *warning =
        cell_find(table_cell(cell->table, OBSERVED_CELL), cell->requests[serial].id);
    assert_non_null(warning);
    return part_count(warning_counted_part(warning));
}

/* The warning's page number `nth`, from 0, leaving out pages that only repeat one. NULL if there is none. */
static inline const struct sighting *nth_page(const struct observed *cell, unsigned serial, unsigned nth)
{
    EACH (struct sighting, seen, &cell->sightings)
        if (seen->kind == EVENT_PAGE && seen->warning == serial && !nth--)
            return seen;
    return NULL;
}

/* How many events of that kind the table has given, from time `since` on. */
static inline unsigned events_since(const struct observed *cell, enum event_kind kind, msec since)
{
    unsigned count = 0;
    EACH (struct sighting, seen, &cell->sightings)
        count += seen->kind == kind && seen->time >= since;
    return count;
}

/*
 * Compares what a SIB carried with `wanted`, which has one character for each SI period from time `from`:
 * 'A' for a segment of warning 0 in a pass that counts, 'a' for one in an extra pass, 'B' and 'b' for warning
 * 1 and so on, and '.' for no segment. Spaces in `wanted` are ignored.
 */
static inline void assert_air(const struct observed *cell, enum sib sib, msec from, const char *wanted)
{
    char expected[256] = "";
    char got[256] = "";
    size_t length = 0;
    for (; *wanted && length + 1 < sizeof expected; wanted++)
        if (*wanted != ' ')
            expected[length++] = *wanted;
    memset(got, '.', length);
    EACH (struct sighting, seen, &cell->sightings) {
        size_t period = (size_t)((seen->time - from) / cell->settings.timing.si_period_ms);
        if (seen->kind == EVENT_SEGMENT && seen->sib == sib && seen->time >= from && period < length)
            got[period] = (char)((seen->extra ? 'a' : 'A') + (int)seen->warning);
    }
    assert_string_equal(got, expected);
}
