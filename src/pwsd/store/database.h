/* What the files of the store share. All that touches the file blocks, and is for one thread at a time. */
#pragma once

#include "base/error.h"
#include "core/restore.h"
#include "store.h"

#include <limits.h>
#include <sqlite3.h>

enum change_kind { PUT_CONTENT, DELETE_CONTENT, PUT_PART, DELETE_PARTS, PUT_HISTORY, CHANGE_KINDS };
enum { PUT_RUN = CHANGE_KINDS, TRIM_HISTORY, BEGIN, COMMIT, STATEMENTS };

struct change {
    enum change_kind kind;
    union {
        const struct saved_content *content; /* in the batch's arena */
        uint64_t number;
        struct saved_part part;
        struct {
            uint64_t ecgi;
            const uint64_t *contents; /* their numbers, in the arena */
            size_t count;
        } ended;
        struct {
            const struct history_row *rows; /* in the arena */
            size_t count;
        } history;
    };
};

#define LATEST_TIME ((int64_t)1 << 52) /* keeps sums of stored times far from overflow */

/* What is known of the run that wrote the file. */
struct run {
    msec clock, wall; /* one moment, on the host's clock and the wall's */
    msec booted; /* the wall's time less the time since boot, at that moment; NEVER if that was in another
                    boot */
    uint64_t next_number;
    bool clean;
};

struct batch {
    struct buffer changes;
    struct arena arena;
    msec host_lead;
    bool whole; /* it replaces everything in the file */
    struct run run;
    bool checks_files; /* whether they are still there. It costs time, so a request's own commit does not */
    bool has_unsaved_kill; /* a warning has been stopped that the file still has */
    uint64_t oldest_history;
    uint64_t ticket;
};

struct loaded {
    struct arena arena;
    struct buffer contents, parts, history;
    struct run run;
    bool lacks_a_kill; /* so none of its warnings can be trusted */
};

/* The length of the lock file. A length takes no disk space, so it can be set when nothing else can. */
enum mark { MARK_STOPPED, MARK_RUNNING, MARK_UNSAVED_KILL };

#define SUFFIX_ROOM 48
#define BOOT_ID_ROOM 40

enum outcome { DATABASE_OK, DATABASE_FAILED, DATABASE_DAMAGED, DATABASE_IN_USE, DATABASE_NEWER };

struct database {
    char path[PATH_MAX];
    int lock;
    bool lock_is_writable;
    enum mark mark;             /* that we last set */
    int watcher;                /* an inotify descriptor, or -1 */
    bool is_watched;            /* by it */
    bool was_deleted;           /* which is why the last write failed */
    msec booted;                /* as the file beside it has it */
    struct run saved;           /* as the file has it */
    char boot_id[BOOT_ID_ROOM]; /* empty if the kernel does not tell */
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

/* files.c */
struct path {
    char text[PATH_MAX + SUFFIX_ROOM];
};
struct path path_beside(const struct database *database, const char *suffix);
enum outcome lock_take(struct database *database, bool to_write);
enum mark lock_read_mark(const struct database *database);
void lock_set_mark(struct database *database, enum mark mark);
bool files_set_aside(struct database *database, const char *kind, const char *why);
void files_watch(struct database *database);
bool files_are_in_place(const struct database *database);
void files_begin_afresh(struct database *database);

/* boot.c */
void boot_identify(struct database *database);
msec boot_read(const struct database *database, const struct run *run); /* its `booted` */
bool boot_write(struct database *database, msec booted); /* before each commit, which may not go without it */
msec boot_downtime(const struct run *run);               /* NEVER if it cannot be known */

/* database.c */
enum outcome database_open(struct database *database, struct loaded *loaded);
bool database_write(struct database *database, const struct batch *batch);
void database_close(struct database *database);

/* resume.c */
struct area resume_cells(struct loaded *loaded);
void resume_warnings(const struct store_setup *setup, struct loaded *loaded, msec now, msec heartbeat_ms);

/* schema.c. Here and below, an int is one of SQLite's codes. */
typedef int row_taker(sqlite3_stmt *row, void *context);
int each_row(sqlite3 *sqlite, const char *sql, row_taker *take, void *context);
int schema_check(sqlite3 *sqlite, int *version);
int schema_create(sqlite3 *sqlite);

/* load.c */
int load_tables(sqlite3 *sqlite, struct loaded *loaded);
void loaded_free(struct loaded *loaded);

/* save.c */
int save_prepare(sqlite3 *sqlite, sqlite3_stmt *prepared[STATEMENTS]);
void save_finalize(sqlite3_stmt *prepared[STATEMENTS]);
int save_batch(sqlite3 *sqlite, sqlite3_stmt *prepared[STATEMENTS], const struct batch *batch);
