/* This file reads the state's tables, and treats any value that pwsd cannot have written as damage. */
#include "database.h"

#include <stdio.h>
#include <string.h>

/* Reads a row's columns one after another. A value that is out of range sets `status` to SQLITE_CORRUPT. */
struct cursor {
    sqlite3_stmt *row;
    int column;
    int status;
};

static int64_t next_in(struct cursor *cursor, int64_t min, int64_t max)
{
    bool whole = sqlite3_column_type(cursor->row, cursor->column) == SQLITE_INTEGER;
    int64_t value = sqlite3_column_int64(cursor->row, cursor->column++);
    if (whole && value >= min && value <= max)
        return value;
    cursor->status = SQLITE_CORRUPT;
    return min;
}

static uint32_t next_number(struct cursor *cursor, uint32_t max)
{
    return (uint32_t)next_in(cursor, 0, max);
}

static uint64_t next_id(struct cursor *cursor)
{
    return (uint64_t)next_in(cursor, 0, INT64_MAX / 2);
}

static msec next_time(struct cursor *cursor)
{
    return next_in(cursor, -LATEST_TIME, LATEST_TIME);
}

static struct bytes next_blob(struct cursor *cursor, size_t max)
{
    const void *data = sqlite3_column_blob(cursor->row, cursor->column);
    size_t size = (size_t)sqlite3_column_bytes(cursor->row, cursor->column++);
    if (size > max)
        cursor->status = SQLITE_CORRUPT;
    return (struct bytes){data, size};
}

static const char *next_text(struct cursor *cursor)
{
    const unsigned char *text = sqlite3_column_text(cursor->row, cursor->column++);
    return text ? (const char *)text : "";
}

static int keep_row(const struct cursor *cursor, struct changes *state, enum list list, const void *row,
                    size_t size)
{
    return buffer_append(&state->lists[list], row, size) ? cursor->status : SQLITE_NOMEM;
}

static int take_run(sqlite3_stmt *row, void *state)
{
    struct run *run = &((struct changes *)state)->run;
    struct cursor cursor = {.row = row};
    run->database = (uint64_t)next_in(&cursor, SCHEMA_1_DATABASE, INT64_MAX);
    run->stamp = next_id(&cursor);
    run->clock = next_time(&cursor);
    run->wall = next_time(&cursor);
    run->booted = next_time(&cursor);
    run->next_number = next_id(&cursor);
    run->clean = next_number(&cursor, 1);
    snprintf(run->boot_id, sizeof run->boot_id, "%s", next_text(&cursor));
    return cursor.status;
}

static int take_content(sqlite3_stmt *row, void *state)
{
    struct cursor cursor = {.row = row};
    struct saved_content content = {.number = next_id(&cursor)};
    struct payload *payload = &content.payload;
    payload->id.message_id = (uint16_t)next_number(&cursor, UINT16_MAX);
    payload->id.serial = (uint16_t)next_number(&cursor, UINT16_MAX);
    payload->sib = (enum sib)(next_in(&cursor, sib_number(SIB10), sib_number(SIB12)) - sib_number(SIB10));
    payload->warning_type = (uint16_t)next_number(&cursor, UINT16_MAX);
    payload->dcs = (uint8_t)next_number(&cursor, UINT8_MAX);
    content.period_s = next_number(&cursor, MAX_PERIOD_S);
    content.count = next_number(&cursor, UINT16_MAX);
    content.origin.wall = next_time(&cursor);
    payload->body = next_blob(&cursor, payload->sib == SIB10 ? SECURITY_INFO_SIZE : MAX_CONTENTS);
    payload->coordinates = next_blob(&cursor, payload->sib == SIB12 ? MAX_COORDINATES : 0);
    content.origin.from = next_text(&cursor);
    if ((!content.period_s || payload->sib == SIB10) && content.count != 1)
        cursor.status = SQLITE_CORRUPT;
    changes_add_content(state, &content);
    return changes_lack_memory(state) ? SQLITE_NOMEM : cursor.status;
}

static int take_part(sqlite3_stmt *row, void *state)
{
    struct cursor cursor = {.row = row};
    struct saved_part part = {.content = next_id(&cursor)};
    part.ecgi = next_id(&cursor);
    part.due = next_time(&cursor);
    part.paused_since = next_time(&cursor);
    if (next_number(&cursor, 1))
        part.paused_since = NEVER;
    part.broadcasts = next_number(&cursor, UINT32_MAX);
    part.state = (uint8_t)next_number(&cursor, UINT8_MAX);
    part.needs_pass = next_number(&cursor, 1);
    part.daemon_died = next_number(&cursor, 1);
    part.confirmation_lost = next_number(&cursor, 1);
    if (!part_state_is_saved(part.state) || !next_number(&cursor, 1))
        cursor.status = SQLITE_CORRUPT;
    return keep_row(&cursor, state, PARTS, &part, sizeof part);
}

static int take_area(sqlite3_stmt *row, void *state)
{
    struct cursor cursor = {.row = row};
    struct saved_area saved = {.ecgi = next_id(&cursor)};
    saved.place = next_number(&cursor, UINT16_MAX);
    saved.area.form = (enum area_form)next_in(&cursor, AREA_TAIS, AREA_EAIS);
    saved.area.key = next_id(&cursor);
    saved.area.left_at = (uint64_t)next_in(&cursor, 0, INT64_MAX);
    saved.stated = next_number(&cursor, 1);
    return keep_row(&cursor, state, AREAS, &saved, sizeof saved);
}

static int take_record_gap(sqlite3_stmt *row, void *gap)
{
    struct cursor cursor = {.row = row};
    span_include(gap, next_time(&cursor));
    span_include(gap, next_time(&cursor));
    return cursor.status;
}

/* The table record_gap is optional: version 0.3.0 wrote schema 2 without it. */
static int load_record_gap(sqlite3 *sqlite, struct span *gap)
{
    int64_t tables = 0;
    int status = sql_number(sqlite, "SELECT count(*) FROM sqlite_schema WHERE name = 'record_gap'", &tables);
    if (status != SQLITE_OK || !tables)
        return status;
    return sql_each_row(sqlite, "SELECT from_ms, until_ms FROM record_gap", take_record_gap, gap, NULL, 0);
}

int load_tables(sqlite3 *sqlite, struct changes *state)
{
    static const struct {
        const char *sql;
        row_taker *take;
    } queries[] = {
        {"SELECT database_id, stamp, clock_ms, wall_ms, booted_ms, next_content, clean, boot_id FROM run",
         take_run},
        {"SELECT id, message_id, serial, sib, warning_type, dcs, period_s, count, accepted_ms, body, "
         "coordinates, sender"
         " FROM contents ORDER BY id",
         take_content},
        /*
         * The last column is a check: a warning that waits for its next broadcast (state 0, PART_WAITING)
         * must not have made all its requested broadcasts already.
         */
        {"SELECT content, ecgi, due_ms, ifnull(paused_ms, 0), paused_ms IS NULL, broadcasts, state, owed,"
         " daemon_died, confirmation_lost, state > 0 OR count = 0 OR broadcasts < count"
         " FROM parts LEFT JOIN contents ON id = content ORDER BY content",
         take_part},
        {"SELECT ecgi, place, form, area, ifnull(left_at, 9223372036854775807), stated FROM areas"
         " ORDER BY ecgi, place",
         take_area},
    };
    int status = load_record_gap(sqlite, &state->record_gap);
    if (status == SQLITE_OK)
        status = answers_table_load(sqlite, &state->answers);
    for (size_t i = 0; status == SQLITE_OK && i < ARRAY_LEN(queries); i++)
        status = sql_each_row(sqlite, queries[i].sql, queries[i].take, state, NULL, 0);
    bool is_incomplete = status == SQLITE_ERROR && (!strncmp(sqlite3_errmsg(sqlite), "no such table", 13) ||
                                                    !strncmp(sqlite3_errmsg(sqlite), "no such column", 14));
    return is_incomplete ? SQLITE_CORRUPT : status;
}
