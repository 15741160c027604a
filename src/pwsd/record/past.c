/*
 * This file makes one page of the web page's list of past events. A warning can end at different times in
 * different cells, and each such event is an ending. One row sums up all the endings of a request, and takes
 * its place in the list from the latest one. So a request is never split between two pages.
 */
#include "past.h"

#include "base/keymap.h"
#include "io/jsonl/json.h"
#include "print.h"

#include <inttypes.h>
#include <string.h>

/*
 * A page of the list of past events ends early once its rows have this many cells in total, so that making
 * the page does not block the record's thread for long.
 */
#define MAX_CELLS_PER_PAGE 65536

/*
 * For each row of the list of past events, selects the id of the row's latest event, if that id is below ?1
 * and its time is not after ?2. Each kind of event has its own SELECT, so that SQLite merges five ranges of
 * the index by_kind and never reads the events of other kinds.
 */
#define ROW_IDS                                                                                              \
    "SELECT id FROM events WHERE kind = ?4 AND id < ?1 AND time_ms <= ?2"                                    \
    " UNION ALL SELECT id FROM events WHERE kind = ?5 AND id < ?1 AND time_ms <= ?2"                         \
    " UNION ALL SELECT id FROM events WHERE kind = ?6 AND id < ?1 AND time_ms <= ?2"                         \
    " UNION ALL SELECT id FROM events WHERE kind = ?7 AND id < ?1 AND started_ms <= ?2"                      \
    " UNION ALL SELECT id FROM events AS ending WHERE kind = ?8 AND id < ?1 AND time_ms <= ?2 AND NOT "      \
    "EXISTS"                                                                                                 \
    " (SELECT 1 FROM events WHERE started_ms = ending.started_ms AND content = ending.content AND id > "     \
    "ending.id)"

static int each_row_id(sqlite3 *sqlite, const char *sql, struct past_page page, row_taker *take,
                       void *context)
{
    return SQL_EACH_ROW(sqlite, sql, take, context, page.before, page.until, page.limit, ENTRY_REFUSED,
                        ENTRY_START, ENTRY_STOP, ENTRY_GAP, ENTRY_ENDED);
}

static int take_id(sqlite3_stmt *row, void *ids)
{
    int64_t id = sqlite3_column_int64(row, 0);
    return buffer_append(ids, &id, sizeof id) ? SQLITE_OK : SQLITE_NOMEM;
}

/*
 * Appends to `ids` the id of each row on one page of past events, newest first. It asks for one row more than
 * page.limit, so that the caller can tell whether an older page exists.
 */
static int find_rows(sqlite3 *sqlite, struct past_page page, struct buffer *ids)
{
    page.limit++;
    return each_row_id(sqlite, ROW_IDS " ORDER BY id DESC LIMIT ?3", page, take_id, ids);
}

/* Does the same as find_rows for the oldest page of the list, whatever the cursor in `page` is. */
static int find_oldest_rows(sqlite3 *sqlite, struct past_page page, struct buffer *ids)
{
    int64_t last = ABSENT;
    page.before = INT64_MAX;
    int status = each_row_id(sqlite, ROW_IDS " ORDER BY id LIMIT ?3", page, sql_take_number, &last);
    page.before = last + 1;
    return status ? status : find_rows(sqlite, page, ids);
}

int past_each_event(sqlite3 *sqlite, int64_t id, row_taker *take, void *context)
{
    static const char events[] =
        "SELECT * FROM events WHERE id IN (SELECT ?1 UNION SELECT other.id FROM "
        "events AS one JOIN events AS other"
        " USING (started_ms, content) WHERE one.id = ?1 AND one.kind = ?2) ORDER BY id";
    return SQL_EACH_ROW(sqlite, events, take, context, id, ENTRY_ENDED);
}

/* The totals for one row of the list of past events. A warning's row sums up its endings in all cells. */
struct totals {
    int64_t latest_id; /* the id of the row's newest event, which supplies all but the totals */
    json_t *row;       /* that event as JSON */
    int64_t first_id;
    /* The set of the row's cells; a set is needed because after a crash a warning can end twice in a cell. */
    struct keymap cells;
    uint32_t least, most; /* the lowest and highest broadcast count of any cell */
    size_t inexact;       /* the number of cells whose exact broadcast count is unknown */
    json_t *reasons;      /* the names of the endings' reasons, each once */
};

static bool add_reason(json_t *reasons, const char *name)
{
    for (size_t i = 0; name && i < json_array_size(reasons); i++)
        if (!strcmp(json_string_value(json_array_get(reasons, i)), name))
            return true;
    return !name || !json_array_append_new(reasons, json_string(name));
}

static bool add_cells(struct totals *totals, struct cell_run run)
{
    size_t before = totals->cells.count;
    for (uint32_t nth = 0; nth < run.length; nth++)
        if (!keymap_put(&totals->cells, run.first + nth, 0))
            return false;
    totals->least = LESSER(totals->least, run.at_least);
    totals->most = GREATER(totals->most, run.at_least);
    totals->inexact += run.counter == COUNTER_UNKNOWN ? totals->cells.count - before : 0;
    return true;
}

static int add_event(sqlite3_stmt *row, void *context)
{
    struct totals *totals = context;
    struct entry entry;
    int64_t id = entry_from_row(row, &entry);
    totals->first_id = LESSER(totals->first_id, id);
    if (id == totals->latest_id && !(totals->row = event_json(&entry)))
        return SQLITE_NOMEM;
    if (entry.numbers[N_KIND] != ENTRY_ENDED)
        return SQLITE_OK;
    bool added = add_reason(totals->reasons, entry_reason_name(&entry));
    for (struct cell_run run; added && cells_take(&entry.fields[F_CELLS], &run);)
        added = add_cells(totals, run);
    return added ? SQLITE_OK : SQLITE_NOMEM;
}

/* Adds the totals to the row's JSON. Returns false if memory runs out. */
static bool complete_row(const struct totals *totals)
{
    json_t *row = totals->row;
    if (json_object_set_new(row, "row", json_sprintf("%" PRId64, totals->first_id)))
        return false;
    if (strcmp(json_text(row, "event"), "ended") != 0)
        return true;
    json_object_del(row, "reason");
    return !json_object_update_new(row, json_pack("{sO sI sI sI sI}", "reasons", totals->reasons,
                                                  "cell_count", (json_int_t)totals->cells.count, "least",
                                                  (json_int_t)LESSER(totals->least, totals->most), "most",
                                                  (json_int_t)totals->most, "inexact",
                                                  (json_int_t)totals->inexact));
}

/* Prints the row whose latest event is `id`, and adds the number of its cells to `cells`. */
static int print_row(sqlite3 *sqlite, struct query *query, int64_t id, size_t *cells)
{
    struct totals totals = {.latest_id = id, .first_id = id, .least = UINT32_MAX, .reasons = json_array()};
    int status = past_each_event(sqlite, id, add_event, &totals);
    if (status == SQLITE_OK && !complete_row(&totals))
        status = SQLITE_NOMEM;
    print_object(query, totals.row, NULL);
    *cells += totals.cells.count;
    keymap_free(&totals.cells);
    json_decref(totals.reasons);
    return status;
}

static int print_beginning(sqlite3_stmt *row, void *out)
{
    struct entry entry;
    entry_from_row(row, &entry);
    json_t *event = event_json(&entry);
    buffer_printf(out, ",\"begins\":\"%s\"", json_text(event, "time"));
    json_decref(event);
    return event ? SQLITE_OK : SQLITE_NOMEM;
}

/*
 * Prints one page of past events, whose ids are in `found`. If older rows remain, it then prints "earlier":
 * the id (cursor) with which the client asks for the next page. Otherwise it prints "begins": the time of the
 * oldest event in the record.
 */
static int print_page(sqlite3 *sqlite, struct query *query, const struct buffer *found, size_t limit)
{
    const int64_t *ids = BUFFER_ITEMS(found, int64_t);
    size_t count = BUFFER_COUNT(found, int64_t);
    size_t printed = 0;
    int status = SQLITE_OK;
    buffer_printf(&query->slice, "\"rows\":[");
    for (size_t cells = 0; !status && printed < LESSER(count, limit) && cells < MAX_CELLS_PER_PAGE; printed++)
        status = print_row(sqlite, query, ids[printed], &cells);
    buffer_printf(&query->slice, "]");
    if (status == SQLITE_OK && printed == count)
        return sql_each_row(sqlite, "SELECT * FROM events ORDER BY id LIMIT 1", print_beginning,
                            &query->slice, NULL, 0);
    if (printed)
        buffer_printf(&query->slice, ",\"earlier\":\"%" PRId64 "\"", ids[printed - 1]);
    return status;
}

/*
 * Makes one page of past events. A client is given a cursor (page.before) only while there is an earlier row.
 * So if a cursor finds nothing, its rows have been pruned. The oldest page is then listed in its place,
 * because an empty list would read as "nothing happened".
 */
static int read_page(sqlite3 *sqlite, struct query *query)
{
    struct past_page page;
    struct buffer ids = {0};
    memcpy(&page, query->arguments, sizeof page);
    int status = find_rows(sqlite, page, &ids);
    if (status == SQLITE_OK && !ids.size && page.before != INT64_MAX) {
        buffer_printf(&query->slice, "\"pruned\":true,");
        status = find_oldest_rows(sqlite, page, &ids);
    }
    status = status ? status : print_page(sqlite, query, &ids, (size_t)page.limit);
    buffer_free(&ids);
    query->ended = true;
    return status;
}

struct query *past_open_page(struct record *record, struct past_page page)
{
    page.before = page.before == ABSENT ? INT64_MAX : page.before;
    page.until = page.until == ABSENT ? INT64_MAX : page.until;
    page.limit = page.limit == ABSENT ? PAST_DEFAULT_ROWS : page.limit;
    return query_open_reader(record, read_page, &page, sizeof page);
}
