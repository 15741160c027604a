/* Writing a batch of changes as one transaction. */
#include "database.h"

static const char *const statements[STATEMENTS] = {
    [PUT_CONTENT] = "INSERT OR REPLACE INTO contents VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [DELETE_CONTENT] = "DELETE FROM contents WHERE id = ?",
    [PUT_PART] = "INSERT OR REPLACE INTO parts VALUES (?, ?, ?, nullif(?, 9223372036854775807), ?, ?, ?, ?)",
    [DELETE_PARTS] = "DELETE FROM parts WHERE content = ? AND ecgi = ?",
    [PUT_HISTORY] = "INSERT OR REPLACE INTO history VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [PUT_RUN] = "INSERT OR REPLACE INTO run VALUES (1, ?, ?, ?, ?)",
    [TRIM_HISTORY] = "DELETE FROM history WHERE seq < ?",
    [BEGIN] = "BEGIN IMMEDIATE",
    [COMMIT] = "COMMIT",
};

int save_prepare(sqlite3 *sqlite, sqlite3_stmt *prepared[STATEMENTS])
{
    int status = schema_create(sqlite);
    for (size_t i = 0; status == SQLITE_OK && i < STATEMENTS; i++)
        status = sqlite3_prepare_v2(sqlite, statements[i], -1, &prepared[i], NULL);
    return status;
}

void save_finalize(sqlite3_stmt *prepared[STATEMENTS])
{
    for (size_t i = 0; i < STATEMENTS; i++) {
        sqlite3_finalize(prepared[i]);
        prepared[i] = NULL;
    }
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

static int delete_parts(sqlite3_stmt *statement, uint64_t ecgi, const uint64_t *contents, size_t count)
{
    int status = SQLITE_OK;
    for (size_t i = 0; status == SQLITE_OK && i < count; i++)
        status = EXECUTE(statement, (int64_t)contents[i], (int64_t)ecgi);
    return status;
}

static int put_history(sqlite3_stmt *statement, const struct history_row *rows, size_t count)
{
    int status = SQLITE_OK;
    for (const struct history_row *row = rows; status == SQLITE_OK && row < rows + count; row++)
        status = EXECUTE(statement, (int64_t)row->seq, (int64_t)row->content, row->wall, row->cell,
                         row->broadcasts, row->id.message_id, row->id.serial, row->reason, row->counter);
    return status;
}

static int apply(sqlite3_stmt *statement, const struct change *change)
{
    const struct saved_part *part = &change->part;
    switch (change->kind) {
    case PUT_CONTENT:
        return put_content(statement, change->content);
    case DELETE_CONTENT:
        return EXECUTE(statement, (int64_t)change->number);
    case PUT_PART:
        return EXECUTE(statement, (int64_t)part->content, (int64_t)part->ecgi, part->due, part->paused_since,
                       part->broadcasts, part->state, part->owed,
                       part->daemon_died || part->confirmation_lost);
    case DELETE_PARTS:
        return delete_parts(statement, change->ended.ecgi, change->ended.contents, change->ended.count);
    default:
        return put_history(statement, change->history.rows, change->history.count);
    }
}

int save_batch(sqlite3 *sqlite, sqlite3_stmt *prepared[STATEMENTS], const struct batch *batch)
{
    const struct change *changes = BUFFER_ITEMS(&batch->changes, struct change);
    const struct run *run = &batch->run;
    int status = execute(prepared[BEGIN], NULL, 0);
    if (status == SQLITE_OK && batch->whole)
        status = sqlite3_exec(sqlite, "DELETE FROM parts; DELETE FROM contents; DELETE FROM history", NULL,
                              NULL, NULL);
    for (size_t i = 0; status == SQLITE_OK && i < BUFFER_COUNT(&batch->changes, struct change); i++)
        status = apply(prepared[changes[i].kind], &changes[i]);
    if (status == SQLITE_OK && batch->oldest_history)
        status = EXECUTE(prepared[TRIM_HISTORY], (int64_t)batch->oldest_history);
    if (status == SQLITE_OK)
        status = EXECUTE(prepared[PUT_RUN], run->clock, run->wall, (int64_t)run->next_number, run->clean);
    return status == SQLITE_OK ? execute(prepared[COMMIT], NULL, 0) : status;
}
