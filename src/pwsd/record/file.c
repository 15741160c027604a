/* This file opens the record's database, appends entries to it, and recovers from failures of the disk. */
#include "file.h"

#include "io/os/clock.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define SCHEMA_VERSION 1
#define APPLICATION_ID "1886876530" /* "pwsr" */

/* entry.h describes the columns. */
static const char create_table[] =
    "BEGIN; CREATE TABLE events (id INTEGER PRIMARY KEY, key INTEGER, kind INTEGER, time_ms INTEGER,"
    "  started_ms INTEGER, content INTEGER, minor INTEGER, message_id INTEGER, serial INTEGER, sib INTEGER,"
    "  warning_type INTEGER, dcs INTEGER, period_s INTEGER, count INTEGER, reason INTEGER,"
    "  sender TEXT, why TEXT, body BLOB, coordinates BLOB, cells BLOB);"
    "CREATE INDEX by_kind ON events (kind, id, time_ms);"
    "CREATE INDEX by_request ON events (started_ms, content) WHERE content IS NOT NULL;"
    "CREATE INDEX minor_events ON events (id) WHERE minor IS NOT NULL;"
    "PRAGMA application_id = " APPLICATION_ID "; PRAGMA user_version = 1; COMMIT";

static const char *const statements[RECORD_STATEMENTS] = {
    [BEGIN] = "BEGIN IMMEDIATE",
    [INSERT] = "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
    [COMMIT] = "COMMIT",
    [COUNT_PAGES] = "PRAGMA page_count",
    [COUNT_FREE_PAGES] = "PRAGMA freelist_count",
};

void file_close(struct record_file *file)
{
    for (size_t i = 0; i < RECORD_STATEMENTS; i++) {
        sqlite3_finalize(file->statements[i]);
        file->statements[i] = NULL;
    }
    sqlite3_close(file->sqlite);
    file->sqlite = NULL;
}

/*
 * Sets the connection up, and creates the table in a new file. Commits are not synced: they survive a crash
 * of pwsd, and the next start writes a gap for what a power cut has discarded. Cache spilling is off, so that
 * nothing is written before the commit. A listing can therefore see rows that a full disk then refuses.
 */
static int configure(struct record_file *file, bool is_new)
{
    char sql[320];
    int64_t log_octets = LESSER(file->keep_octets / 8, (int64_t)(4 * MIB));
    snprintf(sql, sizeof sql,
             "%s PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA secure_delete = OFF;"
             "PRAGMA cache_size = -512; PRAGMA cache_spill = OFF; PRAGMA temp_store = MEMORY;"
             "PRAGMA wal_autocheckpoint = %" PRId64 "; PRAGMA journal_size_limit = %" PRId64,
             is_new ? "PRAGMA auto_vacuum = INCREMENTAL;" : "", log_octets / 4096, log_octets);
    int status = sql_run(file->sqlite, sql);
    return status == SQLITE_OK && is_new ? sql_run(file->sqlite, create_table) : status;
}

/* Opens the file. Returns SQLITE_CORRUPT if it is not a record, and SQLITE_FORMAT if it is a newer one. */
static int connect_to(struct record_file *file)
{
    static const char version_if_ours[] =
        "SELECT iif(application_id = " APPLICATION_ID ", user_version, -(SELECT count(*) FROM sqlite_schema))"
        " FROM pragma_application_id, pragma_user_version";
    int64_t version = 0;
    struct statx about;
    bool dated = !statx(AT_FDCWD, file->path, 0, STATX_BTIME, &about) && about.stx_mask & STATX_BTIME;
    file->created_at = dated ? SECONDS(about.stx_btime.tv_sec) : wall_ms() - (file->loss ? 0 : file->keep_ms);
    file->is_fresh = true;
    int status = sqlite3_open_v2(*file->path ? file->path : ":memory:", &file->sqlite,
                                 SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    if (status == SQLITE_OK)
        status = sqlite3_busy_timeout(file->sqlite, 200);
    if (status == SQLITE_OK)
        status = sql_number(file->sqlite, version_if_ours, &version);
    if (status == SQLITE_OK)
        status = version < 0                ? SQLITE_CORRUPT
                 : version > SCHEMA_VERSION ? SQLITE_FORMAT
                                            : configure(file, !version);
    for (size_t i = 0; status == SQLITE_OK && i < RECORD_STATEMENTS; i++)
        if ((status = sqlite3_prepare_v2(file->sqlite, statements[i], -1, &file->statements[i], NULL)) ==
            SQLITE_ERROR)
            status = SQLITE_CORRUPT; /* the file lacks the table or one of its columns */
    return status == SQLITE_OK ? sql_number(file->sqlite, "SELECT max(id) FROM events", &file->last_id)
                               : status;
}

static int insert(struct record_file *file, const struct entry *entry)
{
    sqlite3_stmt *insert = file->statements[INSERT];
    int status = SQLITE_OK;
    int at = 2;
    for (const int64_t *number = entry->numbers; !status && number < entry->numbers + NUMBERS; number++, at++)
        status = *number == ABSENT ? sqlite3_bind_null(insert, at) : sqlite3_bind_int64(insert, at, *number);
    for (size_t i = 0; !status && i < FIELDS; i++, at++) {
        const void *data = entry->fields[i].size ? entry->fields[i].data : NULL;
        int size = (int)entry->fields[i].size;
        status = i <= F_WHY ? sqlite3_bind_text(insert, at, data, size, SQLITE_STATIC)
                            : sqlite3_bind_blob(insert, at, data, size, SQLITE_STATIC);
    }
    file->last_id = GREATER(file->last_id + 1, FIRST_ID_AT(entry->numbers[N_TIME]));
    return status ? status : SQL_EXECUTE(insert, file->last_id);
}

static int insert_gap(struct record_file *file, msec since, msec until, const char *why)
{
    struct entry gap = entry_of(ENTRY_GAP, until);
    gap.numbers[N_STARTED] = LESSER(since, until);
    entry_set_text(&gap, F_WHY, why);
    return insert(file, &gap);
}

/* A start follows a stop, or else a gap. The state can tell of a run that the record has missed whole. */
static int explain_start(struct record_file *file, const struct entry *start)
{
    int64_t kind = ABSENT;
    msec time = ABSENT;
    int status = sql_number(file->sqlite, "SELECT kind FROM events ORDER BY id DESC LIMIT 1", &kind);
    if (status == SQLITE_OK)
        status = sql_number(file->sqlite, "SELECT time_ms FROM events ORDER BY id DESC LIMIT 1", &time);
    msec died_at = start->numbers[N_STARTED];
    bool was_running = kind != ABSENT && kind != ENTRY_STOP && !file->loss;
    if (status != SQLITE_OK || (!was_running && died_at == ABSENT))
        return status;
    return insert_gap(file, time == ABSENT ? died_at : time, start->numbers[N_TIME],
                      "the last run left no stop: pwsd died, or could not write the record");
}

/*
 * Sets `copies` to 1 if the file already has this entry. That can be so for an entry from the state's memory
 * copy, or after a commit that reported a failure and yet took effect.
 */
static int count_copies(struct record_file *file, const struct entry *entry, int64_t *copies)
{
    const int64_t *numbers = entry->numbers;
    return SQL_EACH_ROW(
        file->sqlite, "SELECT 1 FROM events WHERE id >= ? AND time_ms = ? AND key = ? LIMIT 1",
        sql_take_number, copies, FIRST_ID_AT(numbers[N_TIME]), numbers[N_TIME], numbers[N_KEY]);
}

static int append(struct record_file *file, struct bytes entries, size_t *count)
{
    int status = SQLITE_OK;
    for (struct entry entry; status == SQLITE_OK && entry_take(&entries, &entry); ++*count) {
        int64_t copies = 0;
        if (file->is_fresh && ((status = count_copies(file, &entry, &copies)) || copies))
            continue;
        if (entry.numbers[N_KIND] == ENTRY_START)
            status = explain_start(file, &entry);
        status = status ? status : insert(file, &entry);
    }
    return status;
}

/* Does all of file_work's transaction except the commit. If the file was lost, a gap begins at lost_since. */
static int prepare(struct record_file *file, struct bytes entries, msec lost_since, struct query *query)
{
    size_t count = 0;
    struct entry first = entry_of(ENTRY_GAP, wall_ms());
    entry_take(&(struct bytes){entries.data, entries.size}, &first);
    int status = file->sqlite ? SQLITE_OK : connect_to(file);
    status = status ? status : sql_execute(file->statements[BEGIN], NULL, 0);
    if (status == SQLITE_OK && file->loss)
        status = insert_gap(file, lost_since, first.numbers[N_TIME], file->loss);
    status = status ? status : append(file, entries, &count);
    status = status ? status : prune_some(file, count);
    return status || !query ? status : query_run(file->sqlite, query);
}

/* Closes the connection if the file or its log was deleted or moved, because SQLite would go on using it. */
static void check_in_place(struct record_file *file)
{
    int moved = 0;
    if (!file->sqlite || !*file->path)
        return;
    sqlite3_file_control(file->sqlite, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
    if (moved)
        file->loss = "the record was deleted or moved";
    if (moved || access(path_with(file->path, "-wal").text, F_OK))
        file_close(file); /* closing copies the write-ahead log into the file */
    if (moved && access(file->path, F_OK))
        unlink(path_with(file->path, "-wal").text);
}

/* Ends a transaction that has failed. Sets the file aside if it is damaged, and returns whether it did so. */
static bool note_failure(struct record_file *file, int status)
{
    bool damaged = sql_explain(file->sqlite, status, &file->error);
    if (status == SQLITE_FORMAT)
        fail(&file->error, "it is from a newer pwsd");
    if (!damaged && !file->is_fresh &&
        (sqlite3_get_autocommit(file->sqlite) || !sql_run(file->sqlite, "ROLLBACK")) &&
        !sql_number(file->sqlite, "SELECT max(id) FROM events", &file->last_id) && status == SQLITE_FULL)
        return false; /* keep this connection for listings: a full disk may refuse a new one */
    if (file->sqlite)
        sqlite3_db_config(file->sqlite, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    file_close(file);
    if (!*file->path)
        file->loss = "memory ran out";
    if (!damaged || !sql_set_aside(file->path, &file->set_aside))
        return false;
    file->loss = "the record was damaged, and has been set aside";
    return true;
}

/* For a file that cannot be read: lists a gap and then the waiting entries, from a database in memory. */
static void list_unsaved(const struct record_file *file, struct bytes entries, struct query *query)
{
    struct record_file memory = {
        .keep_ms = file->keep_ms, .keep_octets = INT32_MAX, .loss = "the record cannot be read"};
    bool is_whole = !query->begun || query->is_of_unsaved;
    query->is_of_unsaved = true;
    if (!is_whole || prepare(&memory, entries, wall_ms() - file->keep_ms, query))
        fail(&query->error, "the record cannot be read: %s", file->error.text);
    file_close(&memory);
}

bool file_work(struct record_file *file, struct bytes entries, struct query *query)
{
    check_in_place(file);
    int status = prepare(file, entries, file->created_at, query);
    if (status != SQLITE_OK && !note_failure(file, status)) {
        if (query)
            list_unsaved(file, entries, query);
        return false;
    }
    bool is_cut_short = status != SQLITE_OK && query && query->begun;
    if (status != SQLITE_OK)
        status = prepare(file, entries, file->created_at, is_cut_short ? NULL : query);
    if (query && (is_cut_short || status != SQLITE_OK))
        fail(&query->error, "the record was damaged, and has been set aside");
    status = status ? status : sql_execute(file->statements[COMMIT], NULL, 0);
    if (status != SQLITE_OK) {
        note_failure(file, status);
        return false;
    }
    /* The first commit is synced, so that a power cut cannot discard the start or a migrated history. */
    if (file->is_fresh)
        sqlite3_wal_checkpoint(file->sqlite, NULL);
    file->is_fresh = false;
    file->loss = NULL;
    return true;
}
