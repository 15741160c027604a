/* What the files of the store share. All that touches the file blocks, and is for one thread at a time. */
#pragma once

#include "base/error.h"
#include "core/restore.h"
#include "store.h"

#include <limits.h>
#include <sqlite3.h>

enum change_kind { PUT_CONTENT, DELETE_CONTENT, PUT_PART, DELETE_PART, PUT_HISTORY, CHANGE_KINDS };
enum { PUT_RUN = CHANGE_KINDS, TRIM_HISTORY, BEGIN, COMMIT, STATEMENTS };

struct change {
    enum change_kind kind;
    union {
        const struct saved_content *content; /* in the batch's arena */
        uint64_t number;
        struct saved_part part;
        struct history_row history;
    };
};

/* What is known of the run that wrote the file. */
struct run {
    msec clock, wall; /* one moment, on the scheduler's clock and the wall's */
    uint64_t next_number;
    bool clean;
};

struct batch {
    struct buffer changes;
    struct arena arena;
    msec host_lead;
    bool whole; /* it replaces everything in the file */
    struct run run;
    uint64_t oldest_history;
    uint64_t ticket;
};

struct loaded {
    struct arena arena;
    struct buffer contents, parts, history;
    struct run run;
};

enum outcome { DATABASE_OK, DATABASE_FAILED, DATABASE_DAMAGED, DATABASE_IN_USE, DATABASE_NEWER };

struct database {
    char path[PATH_MAX];
    int lock;
    sqlite3 *sqlite;
    sqlite3_stmt *statements[STATEMENTS];
    bool was_read;          /* so what is in the file is ours to replace */
    struct error error;     /* of the last failure */
    struct error set_aside; /* not empty: a file has been set aside, and this says where and why */
};

/* batch.c. A change that finds no memory leaves changes.failed set. */
bool batch_add_event(struct batch *batch, const struct event *event); /* false if it changes nothing stored */
void batch_add_table(struct batch *batch, const struct table *table);
void batch_add_history(struct batch *batch, const struct history *history, uint64_t after_seq);
void batch_empty(struct batch *batch);
void batch_free(struct batch *batch);

/* database.c */
enum outcome database_open(struct database *database, struct loaded *loaded);
bool database_write(struct database *database, const struct batch *batch);
void database_mark_running(const struct database *database, bool running);
void database_close(struct database *database);

/* schema.c. Here and below, an int is one of SQLite's codes. */
typedef int row_taker(sqlite3_stmt *row, void *context);
int each_row(sqlite3 *sqlite, const char *sql, row_taker *take, void *context);
int schema_check(sqlite3 *sqlite, int *version);
int schema_create(sqlite3 *sqlite);

/* load.c */
int load_tables(sqlite3 *sqlite, struct loaded *loaded);
void loaded_free(struct loaded *loaded);

/* save.c */
int save_prepare(struct database *database);
int save_batch(struct database *database, const struct batch *batch);
