/* This file writes a set of changes to the state's tables, as one transaction. */
#include "database.h"

/*
 * An SQL parameter that is stored as NULL if its value is INT64_MAX. That value is both NEVER (for a time)
 * and STILL_IN (for a cell that has not left an area).
 */
#define NULL_IF_NEVER "nullif(?, 9223372036854775807)"

static const char *const statements[STATEMENTS] = {
    [PUT_CONTENT] = "INSERT OR REPLACE INTO contents VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [PUT_PART] = ("INSERT OR REPLACE INTO parts VALUES (?, ?, ?, " NULL_IF_NEVER ", ?, ?, ?, ?, ?)"),
    [DELETE_AREAS] = "DELETE FROM areas WHERE ecgi = ?",
    [PUT_AREA] = ("INSERT INTO areas VALUES (?, ?, ?, ?, " NULL_IF_NEVER ", ?)"),
    [DELETE_PART] = "DELETE FROM parts WHERE content = ? AND ecgi = ?",
    [DELETE_CONTENT] = "DELETE FROM contents WHERE id = ?",
    [PUT_RUN] = "INSERT OR REPLACE INTO run VALUES (1, ?, ?, ?, ?, ?, ?, ?, ?)",
    /* The WHERE matches every row. Without it, SQLite would write to disk even if the table is empty. */
    [DELETE_RECORD_GAP] = "DELETE FROM record_gap WHERE rowid > 0",
    [PUT_RECORD_GAP] = "INSERT INTO record_gap VALUES (?, ?)",
    [BEGIN_SAVE] = "BEGIN IMMEDIATE",
    [COMMIT_SAVE] = "COMMIT",
};

static int put_content(sqlite3_stmt **prepared, const void *row)
{
    const struct saved_content *content = row;
    const struct payload *payload = &content->payload;
    sqlite3_stmt *put = prepared[PUT_CONTENT];
    if (sqlite3_bind_blob(put, 10, payload->body.data, (int)payload->body.size, SQLITE_STATIC) ||
        sqlite3_bind_blob(put, 11, payload->coordinates.data, (int)payload->coordinates.size,
                          SQLITE_STATIC) ||
        sqlite3_bind_text(put, 12, content->origin.from, -1, SQLITE_STATIC))
        return SQLITE_MISUSE;
    return SQL_EXECUTE(put, (int64_t)content->number, payload->id.message_id, payload->id.serial,
                       sib_number(payload->sib), payload->warning_type, payload->dcs, content->period_s,
                       content->count, content->origin.wall);
}

static int put_part(sqlite3_stmt **prepared, const void *row)
{
    const struct saved_part *part = row;
    return SQL_EXECUTE(prepared[PUT_PART], (int64_t)part->content, (int64_t)part->ecgi, part->due,
                       part->paused_since, part->broadcasts, part->state, part->needs_pass, part->daemon_died,
                       part->confirmation_lost);
}

static int put_area(sqlite3_stmt **prepared, const void *row)
{
    const struct saved_area *saved = row;
    int status = saved->place ? SQLITE_OK : SQL_EXECUTE(prepared[DELETE_AREAS], (int64_t)saved->ecgi);
    return status ? status
                  : SQL_EXECUTE(prepared[PUT_AREA], (int64_t)saved->ecgi, saved->place, saved->area.form,
                                (int64_t)saved->area.key, (int64_t)saved->area.left_at, saved->stated);
}

static int delete_part(sqlite3_stmt **prepared, const void *row)
{
    const struct ended_part *part = row;
    return SQL_EXECUTE(prepared[DELETE_PART], (int64_t)part->content, (int64_t)part->ecgi);
}

static int delete_content(sqlite3_stmt **prepared, const void *number)
{
    return sql_execute(prepared[DELETE_CONTENT], number, 1);
}

static int put_run(sqlite3_stmt *put, const struct run *run)
{
    int status = sqlite3_bind_text(put, 8, run->boot_id, -1, SQLITE_STATIC);
    return status ? status
                  : SQL_EXECUTE(put, (int64_t)run->database, (int64_t)run->stamp, run->clock, run->wall,
                                run->booted, (int64_t)run->next_number, run->clean);
}

static int put_record_gap(sqlite3_stmt **prepared, struct span gap)
{
    int status = sql_execute(prepared[DELETE_RECORD_GAP], NULL, 0);
    return status || !gap.until ? status : SQL_EXECUTE(prepared[PUT_RECORD_GAP], gap.from, gap.until);
}

int save_changes(sqlite3 *sqlite, sqlite3_stmt *prepared[STATEMENTS], const struct changes *changes)
{
    static const struct {
        enum list list;
        size_t size;
        int (*write)(sqlite3_stmt **prepared, const void *row);
    } kinds[] = {
        {CONTENTS, sizeof(struct saved_content), put_content},
        {PARTS, sizeof(struct saved_part), put_part},
        {AREAS, sizeof(struct saved_area), put_area},
        {ENDED_PARTS, sizeof(struct ended_part), delete_part},
        {ENDED_CONTENTS, sizeof(uint64_t), delete_content},
    };
    int status = prepared[BEGIN_SAVE] ? sql_execute(prepared[BEGIN_SAVE], NULL, 0)
                                      : sql_run(sqlite, statements[BEGIN_SAVE]);
    if (status == SQLITE_OK && changes->whole)
        status = schema_create(sqlite);
    for (size_t i = 0; status == SQLITE_OK && i < STATEMENTS; i++)
        status = prepared[i] ? SQLITE_OK : sqlite3_prepare_v2(sqlite, statements[i], -1, &prepared[i], NULL);
    for (size_t i = 0; i < ARRAY_LEN(kinds); i++) {
        const struct buffer *rows = &changes->lists[kinds[i].list];
        for (size_t at = 0; status == SQLITE_OK && at < rows->size; at += kinds[i].size)
            status = kinds[i].write(prepared, rows->data + at);
    }
    if (status == SQLITE_OK && changes->has_answers)
        status = answers_table_save(sqlite, buffer_bytes(&changes->answers));
    if (status == SQLITE_OK && changes->drops_history)
        status = sql_run(sqlite, "DROP TABLE IF EXISTS history");
    if (status == SQLITE_OK)
        status = put_record_gap(prepared, changes->record_gap);
    if (status == SQLITE_OK)
        status = put_run(prepared[PUT_RUN], &changes->run);
    return status == SQLITE_OK ? sql_execute(prepared[COMMIT_SAVE], NULL, 0) : status;
}
