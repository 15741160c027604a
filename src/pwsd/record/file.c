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

#define DELETED_REASON "the record was deleted or moved"
#define DAMAGED_REASON "the record was damaged, and has been set aside"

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
 * of pwsd, and after a power cut the next start notes the time span that may be missing. Cache spilling is
 * off, so SQLite writes nothing to disk before the commit. A query inside the transaction can therefore list
 * the new events even if the disk is full and the commit then fails.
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

/* Notes that all the events in the file are gone. The next transaction first adds a row that says so. */
static void note_loss(struct record_file *file, const char *why)
{
    if (!file->loss)
        file->lost_since = file->created_at;
    file->loss = why;
}

/* Returns when the file was made, or if that is not known, the time of the oldest event that it may hold. */
static msec creation_time(const struct record_file *file)
{
    struct statx about;
    if (!statx(AT_FDCWD, file->path, 0, STATX_BTIME, &about) && about.stx_mask & STATX_BTIME)
        return SECONDS(about.stx_btime.tv_sec);
    return wall_ms() - (file->loss ? 0 : file->keep_ms);
}

/* Opens the file. Returns SQLITE_CORRUPT if it is not a record, and SQLITE_FORMAT if it is a newer one. */
static int connect_to(struct record_file *file)
{
    static const char version_if_ours[] =
        "SELECT iif(application_id = " APPLICATION_ID ", user_version, -(SELECT count(*) FROM sqlite_schema))"
        " FROM pragma_application_id, pragma_user_version";
    int64_t version = 0;
    file->created_at = creation_time(file);
    file->is_fresh = true;
    int status = sqlite3_open_v2(*file->path ? file->path : ":memory:", &file->sqlite,
                                 SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
    if (status == SQLITE_OK)
        status = sqlite3_busy_timeout(file->sqlite, 200);
    if (status == SQLITE_OK)
        status = sql_number(file->sqlite, version_if_ours, &version);
    if (status == SQLITE_OK && !version && file->must_exist && !file->loss)
        note_loss(file, DELETED_REASON);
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

static int insert_gap(struct record_file *file, struct span span, const char *why)
{
    struct entry gap = entry_of_gap(span, why);
    return insert(file, &gap);
}

/* The newest event in the file, apart from ENTRY_GAP rows. Its time is 0 if there is none. */
struct last_event {
    msec time;
    /* The event is neither a `stop` nor imported from an old state file, so pwsd died after it. */
    bool leaves_run_open;
};

static int take_last_event(sqlite3_stmt *row, void *last)
{
    struct entry entry;
    entry_from_row(row, &entry);
    bool leaves_run_open = entry.numbers[N_KIND] != ENTRY_STOP && entry.numbers[N_STARTED] != 0;
    *(struct last_event *)last = (struct last_event){entry.numbers[N_TIME], leaves_run_open};
    return SQLITE_OK;
}

/*
 * Inserts the event for pwsd's start. A gap (a time span in which events may be missing) comes first if the
 * file lacks the last run's stop, or if the state shows that events are missing. The gap reaches back to the
 * file's last event, unless that event is a stop and the state file says when the loss began. The gap runs
 * from the earliest to the latest of the times concerned, in whatever order they came, because the wall clock
 * may have stepped forwards or backwards.
 */
static int insert_start(struct record_file *file, struct entry start)
{
    struct span from_state = {start.numbers[N_STARTED], start.numbers[N_CONTENT]};
    struct last_event last = {0};
    struct span gap = {0};
    int status = SQL_EACH_ROW(file->sqlite, "SELECT * FROM events WHERE kind != ? ORDER BY id DESC LIMIT 1",
                              take_last_event, &last, ENTRY_GAP);
    span_include(&gap, start.numbers[N_TIME]);
    span_include(&gap, from_state.from);
    if (last.leaves_run_open || from_state.from <= 0)
        span_include(&gap, last.time);
    if (!last.time || from_state.until > gap.until)
        span_include(&gap, from_state.until);
    if (status == SQLITE_OK && (last.leaves_run_open || from_state.from > 0 || from_state.until > 0))
        status = insert_gap(file, gap, "the last run left no stop: pwsd died, or could not write the record");
    start.numbers[N_STARTED] = start.numbers[N_CONTENT] = ABSENT;
    return status ? status : insert(file, &start);
}

/*
 * Sets `copies` to 1 if the file already has this entry. That can be so for an entry that the last run left
 * in shared memory, or after a commit that reported a failure and yet took effect.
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
        status = entry.numbers[N_KIND] == ENTRY_START ? insert_start(file, entry) : insert(file, &entry);
    }
    return status;
}

/*
 * After the record's file was lost (deleted or damaged, for example), inserts a row into the new file which
 * says that events are missing. The row covers the time from the old file's creation to the batch's first
 * event.
 */
static int insert_loss(struct record_file *file, const struct batch *batch)
{
    struct entry first = entry_of(ENTRY_GAP, wall_ms());
    struct span gap = {0};
    entry_take(&(struct bytes){batch->entries.data, batch->entries.size}, &first);
    span_include(&gap, first.numbers[N_TIME]);
    span_include(&gap, GREATER(file->lost_since, 1));
    return insert_gap(file, gap, file->loss);
}

/* Does all of a job's transaction except the commit. */
static int prepare(struct record_file *file, const struct job *job)
{
    size_t count = 0;
    int status = file->sqlite ? SQLITE_OK : connect_to(file);
    status = status ? status : sql_execute(file->statements[BEGIN], NULL, 0);
    if (status == SQLITE_OK && file->loss)
        status = insert_loss(file, &job->batch);
    status = status ? status : append(file, buffer_bytes(&job->batch.entries), &count);
    if (status == SQLITE_OK && job->batch.lost.until)
        status = insert_gap(file, job->batch.lost, NO_ROOM_REASON);
    status = status ? status : prune_some(file, job->prune_before, count);
    return status || !job->query ? status : query_run(file->sqlite, job->query);
}

/*
 * Closes the connection if the file or its write-ahead log was deleted or moved. Otherwise SQLite would go on
 * writing to the old file.
 */
static void check_in_place(struct record_file *file)
{
    int moved = 0;
    if (!file->sqlite || !*file->path)
        return;
    sqlite3_file_control(file->sqlite, NULL, SQLITE_FCNTL_HAS_MOVED, &moved);
    if (moved)
        note_loss(file, DELETED_REASON);
    if (moved || access(path_with(file->path, "-wal").text, F_OK))
        file_close(file); /* closing copies the write-ahead log into the file */
    if (moved && access(file->path, F_OK))
        unlink(path_with(file->path, "-wal").text);
}

/*
 * Ends a transaction that has failed. If the file is damaged, renames it so that a new one can be created,
 * and returns true if that worked.
 */
static bool note_failure(struct record_file *file, int status)
{
    bool damaged = sql_explain(file->sqlite, status, &file->error);
    if (status == SQLITE_FORMAT)
        fail(&file->error, "it is from a newer pwsd");
    if (!damaged && !file->is_fresh &&
        (sqlite3_get_autocommit(file->sqlite) || !sql_run(file->sqlite, "ROLLBACK")) &&
        !sql_number(file->sqlite, "SELECT max(id) FROM events", &file->last_id) && status == SQLITE_FULL)
        return false; /* keep the connection for queries: opening a new one may fail on a full disk */
    if (file->sqlite)
        sqlite3_db_config(file->sqlite, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    file_close(file);
    if (!*file->path)
        note_loss(file, "memory ran out");
    if (!damaged || !sql_set_aside(file->path, &file->set_aside))
        return false;
    note_loss(file, DAMAGED_REASON);
    return true;
}

/*
 * Answers the job's query although the file cannot be read. It uses a temporary database in memory, which has
 * the events that wait to be written, after a row which says that earlier events are missing.
 */
static void list_unsaved(const struct record_file *file, const struct job *job)
{
    struct record_file memory = {.keep_octets = INT32_MAX,
                                 .loss = "the record cannot be read",
                                 .lost_since = wall_ms() - file->keep_ms};
    struct query *query = job->query;
    bool is_whole = !query->begun || query->is_of_unsaved;
    query->is_of_unsaved = true;
    if (!is_whole || prepare(&memory, &(struct job){.batch = job->batch, .query = query}))
        fail(&query->error, "the record cannot be read: %s", file->error.text);
    file_close(&memory);
}

/*
 * Repeats the job's transaction, apart from the commit, in the new file that replaces a damaged one. If the
 * job's query has already made output from the damaged file, the query fails.
 */
static int prepare_again(struct record_file *file, struct job job)
{
    struct query *query = job.query;
    job.query = query && query->begun ? NULL : query;
    int status = prepare(file, &job);
    if (query && (!job.query || status != SQLITE_OK))
        fail(&query->error, DAMAGED_REASON);
    return status;
}

bool file_work(struct record_file *file, const struct job *job)
{
    check_in_place(file);
    int status = prepare(file, job);
    if (status != SQLITE_OK && !note_failure(file, status)) {
        if (job->query)
            list_unsaved(file, job);
        return false;
    }
    if (status != SQLITE_OK)
        status = prepare_again(file, *job);
    status = status ? status : sql_execute(file->statements[COMMIT], NULL, 0);
    if (status != SQLITE_OK) {
        note_failure(file, status);
        return false;
    }
    /*
     * A connection's first commit is synced too, so that a power cut loses neither the event for pwsd's start
     * nor events imported from an old state file.
     */
    if (job->syncs || file->is_fresh)
        sqlite3_wal_checkpoint(file->sqlite, NULL);
    file->is_fresh = false;
    file->must_exist = true;
    file->loss = NULL;
    return true;
}
