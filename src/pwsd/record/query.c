/* This file selects the rows for each piece (slice) of the output of `pwsctl record` and `pwsctl history`. */
#include "print.h"

#include <stdlib.h>

#define SLICE_SIZE (128 * KIB)
#define ROWS_PER_SLICE 1024
#define SELECTED_AT_ONCE 2048
/*
 * `pwsctl history` stops adding ended warnings once it has this many, where a warning that ended in 3 cells
 * counts as 3. It can exceed the number, to include all the warnings that ended at the same moment.
 */
#define HISTORY_ROWS 4096

int64_t entry_from_row(sqlite3_stmt *row, struct entry *entry)
{
    int at = 1;
    for (size_t i = 0; i < NUMBERS; i++, at++)
        entry->numbers[i] =
            sqlite3_column_type(row, at) == SQLITE_NULL ? ABSENT : sqlite3_column_int64(row, at);
    for (size_t i = 0; i < FIELDS; i++, at++) {
        entry->fields[i].data = sqlite3_column_blob(row, at);
        entry->fields[i].size = (size_t)sqlite3_column_bytes(row, at);
    }
    return sqlite3_column_int64(row, 0);
}

/*
 * Returns whether the filter selects an entry. An ENTRY_GAP covers a span of time, and passes the test of
 * time if any part of that span lies between filter->since and filter->until.
 */
static bool matches(const struct filter *filter, const struct entry *entry)
{
    const int64_t *numbers = entry->numbers;
    msec begins = numbers[numbers[N_KIND] == ENTRY_GAP ? N_STARTED : N_TIME];
    return numbers[N_TIME] >= filter->since && begins <= filter->until &&
           (filter->kind == ABSENT || filter->kind == numbers[N_KIND]) &&
           (filter->message_id == ABSENT || filter->message_id == numbers[N_MESSAGE_ID]) &&
           (filter->cell == ABSENT || entry_names_cell(entry, filter->cell));
}

static int take_id(sqlite3_stmt *row, void *context)
{
    struct query *query = context;
    int64_t id = sqlite3_column_int64(row, 0);
    query->next_id = id + 1;
    return buffer_append(&query->items, &id, sizeof id) ? SQLITE_OK : SQLITE_NOMEM;
}

/*
 * Appends to query->items the ids of the next rows that may match the filter. Ids follow the order in which
 * rows were added, which need not be the order of their times. So each row's time must be checked, and that
 * is done in the index by_kind, which is far smaller than the table. A gap row (which says that events are
 * missing) is selected even beyond last_id: while events are being lost, the row that says so is always
 * inserted after the newest row.
 */
static int select_ids(sqlite3 *sqlite, struct query *query)
{
#define NEXT_IDS(kinds)                                                                                      \
    "SELECT id FROM events INDEXED BY by_kind WHERE kind IN (" kinds ") AND id >= ?2 AND time_ms >= ?4"      \
    " AND (id <= ?3 AND time_ms <= ?5 OR kind = ?6) ORDER BY id LIMIT ?7"
    _Static_assert(ENTRY_GAP == 8, "the statement lists every kind");
    const struct filter *filter = &query->filter;
    return SQL_EACH_ROW(sqlite,
                        filter->kind == ABSENT ? NEXT_IDS("0, 1, 2, 3, 4, 5, 6, 7, 8") : NEXT_IDS("?1"),
                        take_id, query, filter->kind, query->next_id, query->last_id, filter->since,
                        filter->until, filter->last == ABSENT ? ENTRY_GAP : ABSENT, SELECTED_AT_ONCE);
}

/* Prints the first of the selected rows, if it matches and has not been pruned meanwhile. */
static int print_next(sqlite3_stmt *by_id, struct query *query)
{
    struct entry entry;
    int status = sqlite3_bind_int64(by_id, 1, *BUFFER_ITEMS(&query->items, int64_t));
    buffer_drain(&query->items, sizeof(int64_t));
    if (status == SQLITE_OK && sqlite3_step(by_id) == SQLITE_ROW) {
        entry_from_row(by_id, &entry);
        if (matches(&query->filter, &entry))
            print_events(query, &entry);
    }
    return status ? status : sqlite3_reset(by_id);
}

/* Sets the range of rows that the query will read. Events that are added after this call are not listed. */
static int begin_events(sqlite3 *sqlite, struct query *query)
{
    static const char latest[] =
        "SELECT id FROM events WHERE kind = ? AND time_ms <= ? ORDER BY id DESC LIMIT 1 OFFSET ?";
    struct filter *filter = &query->filter;
    filter->until = filter->until == ABSENT ? INT64_MAX : filter->until;
    int status = sql_number(sqlite, "SELECT max(id) FROM events", &query->last_id);
    if (status == SQLITE_OK && filter->last != ABSENT) {
        query->last_id = 0;
        status =
            SQL_EACH_ROW(sqlite, latest, sql_take_number, &query->last_id, filter->kind, filter->until, 0);
    }
    if (status == SQLITE_OK && filter->last != ABSENT)
        status = SQL_EACH_ROW(sqlite, latest, sql_take_number, &query->next_id, filter->kind, filter->until,
                              filter->last - 1);
    query->next_id = GREATER(query->next_id, FIRST_ID_AT(filter->since));
    return status;
}

int read_events(sqlite3 *sqlite, struct query *query)
{
    sqlite3_stmt *by_id = NULL;
    int status = query->begun ? SQLITE_OK : begin_events(sqlite, query);
    if (status == SQLITE_OK)
        status = sqlite3_prepare_v2(sqlite, "SELECT * FROM events WHERE id = ?", -1, &by_id, NULL);
    for (size_t rows = 0; !status && rows < ROWS_PER_SLICE && query->slice.size < SLICE_SIZE; rows++) {
        if (!query->items.size && ((status = select_ids(sqlite, query)) || !query->items.size)) {
            query->ended = !status;
            break;
        }
        status = print_next(by_id, query);
    }
    sqlite3_finalize(by_id);
    return status;
}

/* The cells in which one Write-Replace request ended for one reason make one item of the history. */
struct request {
    int64_t started, content, reason;
};

/* The progress of reading ended warnings, newest first, to choose the items of `pwsctl history`. */
struct walk {
    struct buffer *requests;
    size_t rows; /* ended warnings taken so far; a warning that ended in 3 cells counts as 3 */
    msec time;   /* the end time of the warning that was most recently taken */
};

/*
 * Adds an ended warning to `pwsctl history`. After HISTORY_ROWS is reached, it still takes the warnings that
 * ended at the same time as the previous one, so that the history has either all or none of the warnings that
 * one Kill ended.
 */
static int take_ending(sqlite3_stmt *row, void *context)
{
    struct walk *walk = context;
    struct entry entry;
    entry_from_row(row, &entry);
    const int64_t *numbers = entry.numbers;
    if (walk->rows >= HISTORY_ROWS && numbers[N_TIME] != walk->time)
        return SQLITE_DONE;
    walk->time = numbers[N_TIME];
    for (struct cell_run run; cells_take(&entry.fields[F_CELLS], &run);)
        walk->rows += run.length;
    struct request request = {numbers[N_STARTED], numbers[N_CONTENT], numbers[N_REASON]};
    return buffer_append(walk->requests, &request, sizeof request) ? SQLITE_OK : SQLITE_NOMEM;
}

static int by_request(const void *first, const void *second)
{
    const struct request *a = first;
    const struct request *b = second;
    if (a->started != b->started)
        return COMPARE(a->started, b->started);
    return a->content != b->content ? COMPARE(a->content, b->content) : COMPARE(a->reason, b->reason);
}

static int begin_history(sqlite3 *sqlite, struct query *query)
{
    struct buffer *requests = &query->items;
    int status = SQL_EACH_ROW(sqlite, "SELECT * FROM events WHERE kind = ? ORDER BY id DESC", take_ending,
                              &(struct walk){.requests = requests}, ENTRY_ENDED);
    if (requests->size)
        qsort(requests->data, BUFFER_COUNT(requests, struct request), sizeof(struct request), by_request);
    return status;
}

struct item {
    struct buffer last;  /* a queue that holds only the latest of the item's entries */
    struct buffer cells; /* the cells of all its entries */
};

static int take_part_of_item(sqlite3_stmt *row, void *context)
{
    struct item *item = context;
    struct entry entry;
    entry_from_row(row, &entry);
    buffer_clear(&item->last);
    return entry_append(&item->last, &entry) &&
                   buffer_append(&item->cells, entry.fields[F_CELLS].data, entry.fields[F_CELLS].size)
               ? SQLITE_OK
               : SQLITE_NOMEM;
}

int read_history(sqlite3 *sqlite, struct query *query)
{
    static const char parts[] =
        "SELECT * FROM events WHERE started_ms = ? AND content = ? AND reason = ? ORDER BY id";
    int status = query->begun ? SQLITE_OK : begin_history(sqlite, query);
    while (status == SQLITE_OK && query->items.size && query->slice.size < SLICE_SIZE / 4) {
        struct request request = *BUFFER_ITEMS(&query->items, struct request);
        struct item item = {0};
        struct entry entry;
        while (query->items.size && !by_request(&request, query->items.data))
            buffer_drain(&query->items, sizeof request);
        status = SQL_EACH_ROW(sqlite, parts, take_part_of_item, &item, request.started, request.content,
                              request.reason);
        if (status == SQLITE_OK && entry_take(&(struct bytes){item.last.data, item.last.size}, &entry)) {
            entry.fields[F_CELLS] = buffer_bytes(&item.cells);
            print_history(query, &entry);
        }
        buffer_free(&item.last);
        buffer_free(&item.cells);
    }
    query->ended = !query->items.size;
    return status;
}

int query_run(sqlite3 *sqlite, struct query *query)
{
    int status = query->reader(sqlite, query);
    query->begun |= status == SQLITE_OK;
    if (!query->begun) { /* no output has been taken yet, so the listing can begin again */
        buffer_clear(&query->slice);
        buffer_clear(&query->items);
        query->printed = 0;
        query->next_id = 0;
    }
    return status == SQLITE_OK && query->slice.failed ? SQLITE_NOMEM : status;
}
