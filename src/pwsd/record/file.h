/* What the files of the record share. An int is one of SQLite's codes. */
#pragma once

#include "base/keymap.h"
#include "pwsd/sql.h"
#include "record.h"

#define DAY_MS SECONDS(86400LL)

/* An event's id is its time in microseconds, or just above the id before it. So no index of times is needed.
 */
#define FIRST_ID_AT(time) ((time)*1000)

enum { BEGIN, INSERT, COMMIT, COUNT_PAGES, COUNT_FREE_PAGES, RECORD_STATEMENTS };

/* Only the thread touches it. */
struct record_file {
    char path[PATH_MAX]; /* empty for memory */
    msec keep_ms;
    int64_t keep_octets;
    sqlite3 *sqlite;
    sqlite3_stmt *statements[RECORD_STATEMENTS];
    int64_t last_id;
    bool is_fresh;         /* the connection has committed nothing yet */
    msec born_at, aged_at; /* when the file was made; and last rid of what is too old */
    bool needs_pruning;
    const char *loss;       /* why the events before the next are gone; or NULL */
    struct error error;     /* of the last failure */
    struct error set_aside; /* not empty: a file has been set aside */
};

struct query {
    TAILQ_ENTRY(query) link;
    struct record *record;
    enum { QUERY_WAITING, QUERY_RUNNING, QUERY_READY, QUERY_CLOSED } state;
    /* The rest is the thread's while it is running. */
    struct filter filter;
    bool begun, ended, is_of_unsaved;
    int64_t next_id, last_id;
    struct buffer requests; /* of the history, those still to be listed */
    size_t printed;
    struct buffer slice;
    struct error error;
};

/* file.c. Appends the entries, prunes a little, and makes the query's next slice. False if they are not kept.
 */
bool file_work(struct record_file *file, struct bytes entries, struct query *query);
void file_close(struct record_file *file);

/* prune.c */
int prune_some(struct record_file *file, size_t appended);

/* query.c */
int query_run(const struct record_file *file, struct query *query);

/* print.c. One entry may stand for several events. */
void print_events(struct query *query, const struct entry *entry);
void print_history(struct query *query, const struct entry *entry);

/* gather.c: what happens in many cells in one turn of the loop makes one entry. Zeroed, it is empty. */
struct gathering {
    struct buffer groups;
    struct keymap endings;
    bool failed;
};
void gather_event(struct gathering *gathering, const struct event *event);
bool gather_flush(struct gathering *gathering, struct record *record); /* false if memory has cost any */
