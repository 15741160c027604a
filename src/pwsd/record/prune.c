/* Keeping the record within its age and its size. */
#include "file.h"

#include "io/os/clock.h"

#define AGE_CHECK_MS 60000
#define ROWS_PER_TURN 512
#define PAGE_OCTETS 4096

static const char drop_aged[] =
    "DELETE FROM events WHERE id IN (SELECT id FROM events ORDER BY id LIMIT ?) AND time_ms < ?";

/* What changed nothing goes first, bar the very latest. So a flood of refusals pushes out only its own. */
static const char drop_minor[] =
    "DELETE FROM events WHERE id IN (SELECT id FROM events WHERE minor IS NOT NULL AND id <"
    " (SELECT id FROM events WHERE minor IS NOT NULL ORDER BY id DESC LIMIT 1 OFFSET 7) ORDER BY id LIMIT 8)";

static const char drop_oldest[] =
    "DELETE FROM events WHERE id IN (SELECT id FROM events ORDER BY id LIMIT 8)";

static int count_octets(sqlite3_stmt *pragma, int64_t *octets)
{
    sqlite3_step(pragma);
    *octets = sqlite3_column_int64(pragma, 0) * PAGE_OCTETS;
    return sqlite3_reset(pragma);
}

/* A quarter of the limit is left for SQLite's log. */
static int prune_by_size(struct record_file *file, size_t most)
{
    int64_t limit = file->keep_octets / 4 * 3;
    int64_t all = 0;
    int64_t unused = 0;
    int status = count_octets(file->statements[COUNT_PAGES], &all);
    for (size_t dropped = 0; status == SQLITE_OK && all > limit; dropped += 8) {
        if ((status = count_octets(file->statements[COUNT_FREE_PAGES], &unused)))
            break;
        if (all - unused <= limit || dropped >= most) {
            file->needs_pruning |= all - unused > limit;
            return all > limit + limit / 16 ? sql_run(file->sqlite, "PRAGMA incremental_vacuum") : SQLITE_OK;
        }
        status = sql_run(file->sqlite, drop_minor);
        if (status == SQLITE_OK && !sqlite3_changes(file->sqlite))
            status = sql_run(file->sqlite, drop_oldest);
    }
    return status;
}

int prune_some(struct record_file *file, size_t appended)
{
    msec now = wall_ms();
    int status = SQLITE_OK;
    bool is_due = file->needs_pruning || now < file->aged_at || now >= file->aged_at + AGE_CHECK_MS;
    file->needs_pruning = false;
    if (is_due) {
        status = SQL_EACH_ROW(file->sqlite, drop_aged, NULL, NULL, ROWS_PER_TURN, now - file->keep_ms);
        file->needs_pruning = sqlite3_changes(file->sqlite) > 0;
        file->aged_at = now;
    }
    return status ? status : prune_by_size(file, ROWS_PER_TURN + appended);
}
