/* Reading the tables, and refusing any value that we cannot have written. */
#include "database.h"

/* Reads a row's columns in turn. A value that we cannot have written marks the file as damaged. */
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

static struct bytes next_blob(struct cursor *cursor, struct arena *arena, size_t max)
{
    const void *data = sqlite3_column_blob(cursor->row, cursor->column);
    size_t size = (size_t)sqlite3_column_bytes(cursor->row, cursor->column++);
    struct bytes copy = {size <= max ? arena_copy(arena, data, size) : NULL, size};
    if (!copy.data)
        cursor->status = size <= max ? SQLITE_NOMEM : SQLITE_CORRUPT;
    return copy;
}

static int keep_row(const struct cursor *cursor, struct buffer *rows, const void *row, size_t size)
{
    return cursor->status == SQLITE_OK && !buffer_append(rows, row, size) ? SQLITE_NOMEM : cursor->status;
}

static int take_run(sqlite3_stmt *row, void *context)
{
    struct run *run = &((struct loaded *)context)->run;
    struct cursor cursor = {.row = row};
    run->clock = next_time(&cursor);
    run->wall = next_time(&cursor);
    run->next_number = next_id(&cursor);
    run->clean = next_number(&cursor, 1);
    return cursor.status;
}

static int take_content(sqlite3_stmt *row, void *context)
{
    struct loaded *loaded = context;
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
    payload->body =
        next_blob(&cursor, &loaded->arena, payload->sib == SIB10 ? SECURITY_INFO_SIZE : MAX_CONTENTS);
    payload->coordinates = next_blob(&cursor, &loaded->arena, payload->sib == SIB12 ? MAX_COORDINATES : 0);
    if ((!content.period_s || payload->sib == SIB10) && content.count != 1)
        cursor.status = SQLITE_CORRUPT;
    return keep_row(&cursor, &loaded->contents, &content, sizeof content);
}

static int take_part(sqlite3_stmt *row, void *context)
{
    struct cursor cursor = {.row = row};
    struct saved_part part = {.content = next_id(&cursor)};
    part.ecgi = next_id(&cursor);
    part.due = next_time(&cursor);
    part.paused_since = next_time(&cursor);
    if (next_number(&cursor, 1))
        part.paused_since = NEVER;
    part.broadcasts = next_number(&cursor, UINT32_MAX);
    part.state = (uint8_t)next_number(&cursor, PART_FINISHED);
    part.owed = next_number(&cursor, 1);
    part.daemon_died = next_number(&cursor, 1);
    if (part.state == PART_SENDING || !next_number(&cursor, 1))
        cursor.status = SQLITE_CORRUPT;
    return keep_row(&cursor, &((struct loaded *)context)->parts, &part, sizeof part);
}

static int take_history(sqlite3_stmt *row, void *context)
{
    struct cursor cursor = {.row = row};
    struct history_row history = {.seq = next_id(&cursor)};
    history.content = next_id(&cursor);
    history.wall = next_time(&cursor);
    history.cell = next_number(&cursor, MAX_CELL_ID);
    history.broadcasts = next_number(&cursor, UINT16_MAX);
    history.id.message_id = (uint16_t)next_number(&cursor, UINT16_MAX);
    history.id.serial = (uint16_t)next_number(&cursor, UINT16_MAX);
    history.reason = (uint8_t)next_number(&cursor, END_CELL_REMOVED);
    history.counter = (uint8_t)next_number(&cursor, COUNTER_UNKNOWN);
    return keep_row(&cursor, &((struct loaded *)context)->history, &history, sizeof history);
}

int load_tables(sqlite3 *sqlite, struct loaded *loaded)
{
    static const struct {
        const char *sql;
        row_taker *take;
    } queries[] = {
        {"SELECT clock_ms, wall_ms, next_content, clean FROM run", take_run},
        {"SELECT id, message_id, serial, sib, warning_type, dcs, period_s, count, body, coordinates"
         " FROM contents ORDER BY id",
         take_content},
        /* The last column checks that a part still waiting has a broadcast left to make. */
        {"SELECT content, ecgi, due_ms, ifnull(paused_ms, 0), paused_ms IS NULL, broadcasts, state, owed,"
         " unknown, state > 0 OR count = 0 OR broadcasts < count"
         " FROM parts LEFT JOIN contents ON id = content ORDER BY content",
         take_part},
        {"SELECT seq, content, wall_ms, cell, broadcasts, message_id, serial, reason, counter"
         " FROM history ORDER BY seq",
         take_history},
    };
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && i < ARRAY_LEN(queries); i++)
        status = each_row(sqlite, queries[i].sql, queries[i].take, loaded);
    return status == SQLITE_ERROR ? SQLITE_CORRUPT : status; /* a table or a column is missing */
}

void loaded_free(struct loaded *loaded)
{
    arena_free(&loaded->arena);
    buffer_free(&loaded->contents);
    buffer_free(&loaded->parts);
    buffer_free(&loaded->history);
    loaded->run = (struct run){.booted = NEVER};
}
