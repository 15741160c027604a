/*
 * This file lists the details of one row in the web page's list of past events. For a warning, these are the
 * accepted request and each event that ended the warning in some cells, with those cells, their broadcast
 * counts, and the sender of any Kill.
 */
#include "past.h"

#include "io/os/clock.h"
#include "print.h"

#include <inttypes.h>
#include <string.h>

/*
 * To find the Kill that ended a warning, at most this many Kills are searched, backwards from the warning's
 * end. A Kill is recorded just before the end that it causes.
 */
#define KILLS_SEARCHED 1024

/* The state of a search through recorded events for the first one whose list of cells includes `cell`. */
struct search {
    int64_t cell;
    int64_t id;    /* the id of the event that was found, or ABSENT */
    json_t *event; /* that event as JSON, or NULL. The searcher releases it */
};

static int take_if_in_cell(sqlite3_stmt *row, void *context)
{
    struct search *search = context;
    struct entry entry;
    int64_t id = entry_from_row(row, &entry);
    if (!entry_names_cell(&entry, search->cell))
        return SQLITE_OK;
    search->id = id;
    search->event = event_json(&entry);
    return search->event ? SQLITE_DONE : SQLITE_NOMEM;
}

/* Sets `id` to the first event that `sql` selects and that names the request's cell, or to ABSENT. */
static int find_event(sqlite3 *sqlite, const char *sql, enum entry_kind kind, struct past_row request,
                      int64_t *id)
{
    struct search search = {request.cell, ABSENT, NULL};
    int status = SQL_EACH_ROW(sqlite, sql, take_if_in_cell, &search, kind, request.started,
                              request.message_id, request.serial);
    json_decref(search.event);
    *id = search.id;
    return status;
}

static int take_whole_event(sqlite3_stmt *row, void *query)
{
    struct entry entry;
    entry_from_row(row, &entry);
    print_events(query, &entry);
    return SQLITE_OK;
}

/* Prints the event in which the request was accepted, unless that has been pruned or lost. */
static int print_acceptance(sqlite3 *sqlite, struct query *query, struct past_row request)
{
    /* No event's id is below its time in microseconds (FIRST_ID_AT), which narrows the search. */
    static const char acceptances[] =
        "SELECT * FROM events WHERE kind = ?1 AND id >= ?2 * 1000 AND time_ms = ?2"
        " AND message_id = ?3 AND serial = ?4 ORDER BY id";
    int64_t id = ABSENT;
    int status = find_event(sqlite, acceptances, ENTRY_ACCEPTED, request, &id);
    return status ? status
                  : SQL_EACH_ROW(sqlite, "SELECT * FROM events WHERE id = ?", take_whole_event, query, id);
}

static int64_t first_cell(const struct entry *entry)
{
    struct bytes cells = entry->fields[F_CELLS];
    struct cell_run run;
    return cells_take(&cells, &run) ? (int64_t)run.first : ABSENT;
}

/* If a Kill caused the ending with that id, adds the Kill's sender to `object` as `killed_by`. */
static int add_killer(sqlite3 *sqlite, int64_t id, const struct entry *ending, json_t *object)
{
    static const char kills[] =
        "SELECT * FROM (SELECT * FROM events WHERE kind = ?1 AND id < ?2 ORDER BY id DESC LIMIT ?3)"
        " WHERE minor IS NULL AND (reason = ?4 OR (message_id = ?5 AND serial = ?6))";
    const int64_t *numbers = ending->numbers;
    if (numbers[N_REASON] != END_KILLED && numbers[N_REASON] != END_KILLED_ALL)
        return SQLITE_OK;
    struct search search = {first_cell(ending), ABSENT, NULL};
    int status = SQL_EACH_ROW(sqlite, kills, take_if_in_cell, &search, ENTRY_KILL, id, KILLS_SEARCHED,
                              END_KILLED_ALL, numbers[N_MESSAGE_ID], numbers[N_SERIAL]);
    json_t *sender = json_object_get(search.event, "from");
    if (sender && json_object_set(object, "killed_by", sender))
        status = SQLITE_NOMEM;
    json_decref(search.event);
    return status;
}

/* The progress through the recorded events that make up one row of the list of past events. */
struct walk {
    sqlite3 *sqlite;
    struct query *query;
    int64_t first_id, latest_id; /* ABSENT until the first event */
};

/* Prints the end of a warning in some cells. The text is left out, as one warning can have many endings. */
static int print_ending(const struct walk *walk, int64_t id, const struct entry *ending)
{
    json_t *object = json_pack("{ss ss ss*}", "event", "ended", "time",
                               wall_label(ending->numbers[N_TIME]).text, "reason", entry_reason_name(ending));
    int status = add_killer(walk->sqlite, id, ending, object);
    print_object(walk->query, object, ending);
    return status;
}

static int take_event(sqlite3_stmt *row, void *context)
{
    struct walk *walk = context;
    struct entry entry;
    const int64_t *numbers = entry.numbers;
    bool is_first = walk->first_id == ABSENT;
    walk->latest_id = entry_from_row(row, &entry);
    walk->first_id = is_first ? walk->latest_id : walk->first_id;
    if (numbers[N_KIND] != ENTRY_ENDED)
        return take_whole_event(row, walk->query);
    struct past_row request = {ABSENT, numbers[N_MESSAGE_ID], numbers[N_SERIAL], numbers[N_STARTED],
                               first_cell(&entry)};
    int status = is_first ? print_acceptance(walk->sqlite, walk->query, request) : SQLITE_OK;
    return status ? status : print_ending(walk, walk->latest_id, &entry);
}

static int read_row(sqlite3 *sqlite, struct query *query)
{
    /* The plus sign makes SQLite use the index by_request, and not by_kind. */
    static const char endings[] =
        "SELECT * FROM events WHERE +kind = ?1 AND started_ms = ?2 AND content IS NOT NULL"
        " AND message_id = ?3 AND serial = ?4";
    struct past_row wanted;
    struct walk walk = {sqlite, query, ABSENT, ABSENT};
    memcpy(&wanted, query->arguments, sizeof wanted);
    int64_t id = wanted.id;
    int status = id == ABSENT ? find_event(sqlite, endings, ENTRY_ENDED, wanted, &id) : SQLITE_OK;
    buffer_printf(&query->slice, "\"events\":[");
    if (status == SQLITE_OK) /* a request that has not ended in that cell has only its acceptance */
        status = id == ABSENT ? print_acceptance(sqlite, query, wanted)
                              : past_each_event(sqlite, id, take_event, &walk);
    buffer_printf(&query->slice, "]");
    if (walk.first_id != ABSENT)
        buffer_printf(&query->slice, ",\"row\":\"%" PRId64 "\",\"cursor\":\"%" PRId64 "\"", walk.first_id,
                      walk.latest_id + 1);
    else if (status == SQLITE_OK && wanted.id != ABSENT)
        fail(&query->error, "the record has no such row; it may have been pruned");
    query->ended = true;
    return status;
}

struct query *past_open_row(struct record *record, struct past_row row)
{
    return query_open_reader(record, read_row, &row, sizeof row);
}
