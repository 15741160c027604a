/* Version 1 of the tables, and the rows that go in and out. docs/state.md describes them. */
#include "database.h"

#include <string.h>

#define APPLICATION_ID "1886876516"    /* "pwsd" */
#define LATEST_TIME ((int64_t)1 << 52) /* keeps sums of stored times far from overflow */

static const char create_tables[] =
    "BEGIN;"
    "CREATE TABLE IF NOT EXISTS run (id INTEGER PRIMARY KEY CHECK (id = 1), clock_ms INTEGER NOT NULL,"
    " wall_ms INTEGER NOT NULL, next_content INTEGER NOT NULL, clean INTEGER NOT NULL);"
    "CREATE TABLE IF NOT EXISTS contents (id INTEGER PRIMARY KEY, message_id INTEGER NOT NULL,"
    " serial INTEGER NOT NULL, sib INTEGER NOT NULL, warning_type INTEGER NOT NULL, dcs INTEGER NOT NULL,"
    " period_s INTEGER NOT NULL, count INTEGER NOT NULL, body BLOB, coordinates BLOB);"
    "CREATE TABLE IF NOT EXISTS parts (content INTEGER NOT NULL, ecgi INTEGER NOT NULL, due_ms INTEGER NOT "
    "NULL,"
    " paused_ms INTEGER, broadcasts INTEGER NOT NULL, state INTEGER NOT NULL, owed INTEGER NOT NULL,"
    " unknown INTEGER NOT NULL, PRIMARY KEY (content, ecgi)) WITHOUT ROWID;"
    "CREATE TABLE IF NOT EXISTS history (seq INTEGER PRIMARY KEY, content INTEGER NOT NULL,"
    " wall_ms INTEGER NOT NULL, cell INTEGER NOT NULL, broadcasts INTEGER NOT NULL, message_id INTEGER NOT "
    "NULL,"
    " serial INTEGER NOT NULL, reason INTEGER NOT NULL, counter INTEGER NOT NULL);"
    "PRAGMA application_id = " APPLICATION_ID "; PRAGMA user_version = 1;"
    "COMMIT";

/*
 * With a write-ahead log, a durable commit costs one sync. A request changes a few rows in each
 * table, so small pages keep that sync short. A file that already exists keeps its page size.
 */
static const char settings[] = "PRAGMA page_size = 1024;"
                               "PRAGMA journal_mode = WAL;"
                               "PRAGMA synchronous = FULL;"
                               "PRAGMA cache_size = -256;"
                               "PRAGMA wal_autocheckpoint = 4000;"
                               "PRAGMA journal_size_limit = 20000000";

static const char *const statements[STATEMENTS] = {
    [PUT_CONTENT] = "INSERT OR REPLACE INTO contents VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [DELETE_CONTENT] = "DELETE FROM contents WHERE id = ?",
    [PUT_PART] = "INSERT OR REPLACE INTO parts VALUES (?, ?, ?, nullif(?, 9223372036854775807), ?, ?, ?, ?)",
    [DELETE_PART] = "DELETE FROM parts WHERE content = ? AND ecgi = ?",
    [PUT_HISTORY] = "INSERT OR REPLACE INTO history VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [PUT_RUN] = "INSERT OR REPLACE INTO run VALUES (1, ?, ?, ?, ?)",
    [TRIM_HISTORY] = "DELETE FROM history WHERE seq < ?",
    [BEGIN] = "BEGIN IMMEDIATE",
    [COMMIT] = "COMMIT",
};

static int each_row(sqlite3 *sqlite, const char *sql, int (*take)(sqlite3_stmt *row, void *context),
                    void *context)
{
    sqlite3_stmt *query = NULL;
    int status = sqlite3_prepare_v2(sqlite, sql, -1, &query, NULL);
    while (status == SQLITE_OK && (status = sqlite3_step(query)) == SQLITE_ROW)
        status = take(query, context);
    sqlite3_finalize(query);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

static int take_int(sqlite3_stmt *row, void *number)
{
    *(int *)number = sqlite3_column_int(row, 0);
    return SQLITE_OK;
}

int schema_check(sqlite3 *sqlite, int *version)
{
    static const char is_sound[] = "SELECT (SELECT quick_check FROM pragma_quick_check(1)) = 'ok' AND "
                                   "((SELECT count(*) FROM sqlite_schema) = 0"
                                   " OR (SELECT application_id = " APPLICATION_ID
                                   " AND user_version = 1 FROM pragma_application_id, pragma_user_version))";
    int sound = 0;
    int status = each_row(sqlite, "PRAGMA user_version", take_int, version);
    if (status != SQLITE_OK || *version > STORE_SCHEMA_VERSION)
        return status;
    status = each_row(sqlite, is_sound, take_int, &sound);
    return status == SQLITE_OK && !sound ? SQLITE_CORRUPT : status;
}

int schema_prepare(struct database *database)
{
    int status = sqlite3_exec(database->sqlite, settings, NULL, NULL, NULL);
    if (status == SQLITE_OK)
        status = sqlite3_exec(database->sqlite, create_tables, NULL, NULL, NULL);
    for (size_t i = 0; status == SQLITE_OK && i < STATEMENTS; i++)
        status = sqlite3_prepare_v2(database->sqlite, statements[i], -1, &database->statements[i], NULL);
    return status;
}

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
    if (!content.period_s && content.count != 1)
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
    part.unknown = next_number(&cursor, 1);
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

int schema_load(sqlite3 *sqlite, struct loaded *loaded)
{
    static const struct {
        const char *sql;
        int (*take)(sqlite3_stmt *row, void *context);
    } queries[] = {
        {"SELECT clock_ms, wall_ms, next_content, clean FROM run", take_run},
        {"SELECT id, message_id, serial, sib, warning_type, dcs, period_s, count, body, coordinates FROM "
         "contents ORDER BY id",
         take_content},
        /* The last column checks that a part still waiting has a broadcast left to make. */
        {"SELECT content, ecgi, due_ms, ifnull(paused_ms, 0), paused_ms IS NULL, broadcasts, state, owed, "
         "unknown,"
         " state > 0 OR count = 0 OR broadcasts < count FROM parts LEFT JOIN contents ON id = content ORDER "
         "BY content",
         take_part},
        {"SELECT seq, content, wall_ms, cell, broadcasts, message_id, serial, reason, counter FROM history "
         "ORDER BY seq",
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
    loaded->run = (struct run){0};
}

static int execute(sqlite3_stmt *statement, const int64_t *values, size_t count)
{
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && i < count; i++)
        status = sqlite3_bind_int64(statement, (int)i + 1, values[i]);
    if (status == SQLITE_OK)
        status = sqlite3_step(statement);
    sqlite3_reset(statement);
    return status == SQLITE_DONE ? SQLITE_OK : status;
}

#define EXECUTE(statement, ...)                                                                              \
    execute(statement, (int64_t[]){__VA_ARGS__}, ARRAY_LEN(((int64_t[]){__VA_ARGS__})))

static int put_content(sqlite3_stmt *statement, const struct saved_content *content)
{
    const struct payload *payload = &content->payload;
    int status = sqlite3_bind_blob(statement, 9, payload->body.data, (int)payload->body.size, SQLITE_STATIC);
    if (status == SQLITE_OK)
        status = sqlite3_bind_blob(statement, 10, payload->coordinates.data, (int)payload->coordinates.size,
                                   SQLITE_STATIC);
    if (status == SQLITE_OK)
        status = EXECUTE(statement, (int64_t)content->number, payload->id.message_id, payload->id.serial,
                         sib_number(payload->sib), payload->warning_type, payload->dcs, content->period_s,
                         content->count);
    return status;
}

static int apply(sqlite3_stmt *statement, const struct change *change)
{
    const struct saved_part *part = &change->part;
    const struct history_row *row = &change->history;
    switch (change->kind) {
    case PUT_CONTENT:
        return put_content(statement, change->content);
    case DELETE_CONTENT:
        return EXECUTE(statement, (int64_t)change->number);
    case PUT_PART:
        return EXECUTE(statement, (int64_t)part->content, (int64_t)part->ecgi, part->due, part->paused_since,
                       part->broadcasts, part->state, part->owed, part->unknown);
    case DELETE_PART:
        return EXECUTE(statement, (int64_t)part->content, (int64_t)part->ecgi);
    default:
        return EXECUTE(statement, (int64_t)row->seq, (int64_t)row->content, row->wall, row->cell,
                       row->broadcasts, row->id.message_id, row->id.serial, row->reason, row->counter);
    }
}

int schema_write(struct database *database, const struct batch *batch)
{
    sqlite3_stmt **prepared = database->statements;
    const struct change *changes = BUFFER_ITEMS(&batch->changes, struct change);
    const struct run *run = &batch->run;
    int status = execute(prepared[BEGIN], NULL, 0);
    if (status == SQLITE_OK && batch->whole)
        status =
            sqlite3_exec(database->sqlite, "DELETE FROM parts; DELETE FROM contents; DELETE FROM history",
                         NULL, NULL, NULL);
    for (size_t i = 0; status == SQLITE_OK && i < BUFFER_COUNT(&batch->changes, struct change); i++)
        status = apply(prepared[changes[i].kind], &changes[i]);
    if (status == SQLITE_OK && batch->oldest_history)
        status = EXECUTE(prepared[TRIM_HISTORY], (int64_t)batch->oldest_history);
    if (status == SQLITE_OK)
        status = EXECUTE(prepared[PUT_RUN], run->clock, run->wall, (int64_t)run->next_number, run->clean);
    return status == SQLITE_OK ? execute(prepared[COMMIT], NULL, 0) : status;
}
