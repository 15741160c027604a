/* This file deletes the record's oldest events, to keep it within state.keep_days and state.keep_mb. */
#include "file.h"

#include <stdlib.h>

#define AGE_CHECK_MS 60000
#define ROWS_PER_JOB 512
#define ROWS_AT_ONCE 8 /* how many rows are deleted before the file's size is measured again */
#define PAGE_OCTETS 4096

/* Deletes from the oldest event on, and stops at the first event that is young enough. */
static const char drop_aged[] =
    "DELETE FROM events WHERE id < (SELECT ifnull(min(id) FILTER (WHERE time_ms >= ?1), max(id) + 1)"
    " FROM (SELECT id, time_ms FROM events ORDER BY id LIMIT ?2))";

static const char drop_oldest[] =
    "DELETE FROM events WHERE id IN (SELECT id FROM events ORDER BY id LIMIT ?)";

/*
 * Selects the oldest requests that changed nothing (`minor`), such as refused ones, for deletion. The newest
 * 8 are never selected, so that an operator can still see examples from a flood of such requests.
 */
static const char oldest_minor[] =
    "SELECT id, time_ms FROM events WHERE minor IS NOT NULL AND id <"
    " (SELECT id FROM events WHERE minor IS NOT NULL ORDER BY id DESC LIMIT 1 OFFSET 7) ORDER BY id LIMIT ?";

/*
 * When requests that changed nothing are deleted, a single ENTRY_GAP row gives the time span of them all.
 * That row takes the id of the newest deleted request.
 */
#define MINOR_GAP_REASON "'requests that changed nothing were deleted, to stay within state.keep_mb'"
#define MINOR_GAP "kind = 8 AND why = " MINOR_GAP_REASON
_Static_assert(ENTRY_GAP == 8, "the statements have this number");

static const char *const replace_minor[] = {
    "REPLACE INTO events (id, kind, why, started_ms, time_ms) SELECT ?1, 8, " MINOR_GAP_REASON ","
    " min(?2, ifnull(min(started_ms), ?2)), max(?3, ifnull(max(time_ms), ?3)) FROM events WHERE " MINOR_GAP,
    "DELETE FROM events WHERE id < ? AND " MINOR_GAP,
    "DELETE FROM events WHERE id < ? AND minor IS NOT NULL",
};

/* The rows that are about to be deleted. */
struct chosen {
    int64_t last_id;
    struct span times;
};

static int take_chosen(sqlite3_stmt *row, void *context)
{
    struct chosen *chosen = context;
    chosen->last_id = sqlite3_column_int64(row, 0);
    span_include(&chosen->times, sqlite3_column_int64(row, 1));
    return SQLITE_OK;
}

/*
 * Deletes a few old rows. Requests that changed nothing are deleted first, so that a flood of refused
 * requests cannot cause the events of a real warning to be deleted.
 */
static int drop_some(sqlite3 *sqlite)
{
    struct chosen chosen = {0};
    int status = SQL_EACH_ROW(sqlite, oldest_minor, take_chosen, &chosen, ROWS_AT_ONCE);
    if (status == SQLITE_OK && !chosen.last_id)
        return SQL_EACH_ROW(sqlite, drop_oldest, NULL, NULL, ROWS_AT_ONCE);
    if (status == SQLITE_OK)
        status = SQL_EACH_ROW(sqlite, replace_minor[0], NULL, NULL, chosen.last_id, chosen.times.from,
                              chosen.times.until);
    for (size_t i = 1; status == SQLITE_OK && i < ARRAY_LEN(replace_minor); i++)
        status = SQL_EACH_ROW(sqlite, replace_minor[i], NULL, NULL, chosen.last_id);
    return status;
}

/* Runs a PRAGMA that counts database pages, and sets `octets` to the total size of those pages. */
static int count_octets(sqlite3_stmt *pragma, int64_t *octets)
{
    sqlite3_step(pragma);
    *octets = sqlite3_column_int64(pragma, 0) * PAGE_OCTETS;
    return sqlite3_reset(pragma);
}

/*
 * Deletes up to `most` rows while the file is too large. The file may use three quarters of keep_octets,
 * because the rest is reserved for SQLite's write-ahead log.
 */
static int prune_by_size(struct record_file *file, size_t most)
{
    int64_t limit = file->keep_octets / 4 * 3;
    int64_t all = 0;
    int64_t unused = 0;
    int status = count_octets(file->statements[COUNT_PAGES], &all);
    for (size_t dropped = 0; status == SQLITE_OK && all > limit; dropped += ROWS_AT_ONCE) {
        if ((status = count_octets(file->statements[COUNT_FREE_PAGES], &unused)))
            break;
        if (all - unused <= limit || dropped >= most) {
            file->needs_pruning |= all - unused > limit;
            return all > limit + limit / 16 ? sql_run(file->sqlite, "PRAGMA incremental_vacuum") : SQLITE_OK;
        }
        status = drop_some(file->sqlite);
    }
    return status;
}

int prune_some(struct record_file *file, msec prune_before, size_t appended)
{
    int status = SQLITE_OK;
    bool is_due = file->needs_pruning || llabs(prune_before - file->pruned_before) >= AGE_CHECK_MS;
    file->needs_pruning = false;
    if (prune_before > 0 && is_due) {
        status = SQL_EACH_ROW(file->sqlite, drop_aged, NULL, NULL, prune_before, ROWS_PER_JOB);
        file->needs_pruning = sqlite3_changes(file->sqlite) == ROWS_PER_JOB;
        file->pruned_before = prune_before;
    }
    return status ? status : prune_by_size(file, ROWS_PER_JOB + appended);
}
