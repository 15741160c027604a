/* What the files of the store share. All that touches the disk blocks, and is for one thread at a time. */
#pragma once

#include "changes.h"
#include "pwsd/sql.h"
#include "store.h"

/* The length of the lock file. A length takes no disk space, so it can be set when nothing else can. */
enum mark { MARK_STOPPED, MARK_RUNNING, MARK_MISSED_KILL };

enum {
    PUT_CONTENT,
    PUT_PART,
    DELETE_AREAS,
    PUT_AREA,
    DELETE_PART,
    DELETE_CONTENT,
    PUT_RUN,
    BEGIN_SAVE,
    COMMIT_SAVE,
    STATEMENTS
};

struct database {
    char path[PATH_MAX]; /* resolved */
    int lock;
    bool lock_is_writable;
    int watcher; /* an inotify descriptor, or -1 */
    sqlite3 *sqlite;
    sqlite3_stmt *statements[STATEMENTS];
    struct error error;     /* of the last failure */
    struct error set_aside; /* not empty: a file has been set aside, and this says where and why */
};

/*
 * The whole state in System V shared memory, for while the file lags. That is the one kind of memory that
 * outlives a process and needs no file system.
 */
struct spare {
    uint64_t name;   /* of the state file, hashed */
    int segment;     /* -1 if there is none */
    unsigned slot;   /* which of its two keys that has */
    uint64_t stamp;  /* of what it holds */
    uint64_t parent; /* the database that it descends from */
};

/* What a start finds. */
struct found {
    struct changes in_file, in_spare; /* the spare's are `whole` only if there is one */
    enum mark mark;
};

/* files.c */
enum lock_outcome { LOCK_TAKEN, LOCK_FAILED, LOCK_IN_USE };
enum lock_outcome lock_take(struct database *database, bool to_write);
void lock_drop(struct database *database);
enum mark lock_read_mark(const struct database *database);
void lock_set_mark(const struct database *database, enum mark mark);
void files_watch(const struct database *database);
bool files_are_in_place(const struct database *database);
void files_begin_afresh(struct database *database);

/* database.c. Opening fails only if the file is another daemon's, or has a newer schema. */
bool database_open(struct database *database, struct found *found);
bool database_write(struct database *database, struct changes *changes, bool has_kill);
void database_close(struct database *database);

/* spare.c */
void spare_open(struct spare *spare, const char *path, struct changes *held);
bool spare_write(struct spare *spare, const struct changes *whole, struct error *error);
void spare_remove(struct spare *spare);

/* resume.c */
struct resumption {
    struct changes *state; /* of what was found, the part that counts */
    bool clean;            /* nothing has gone on air since it was saved */
    bool missed_a_kill;    /* so none of its warnings can be trusted */
};
struct resumption resume_choose(struct found *found, const struct spare *spare);
void resume_list_cells(const struct changes *state, struct buffer *cells);
void resume_warnings(const struct store_setup *setup, struct resumption chosen, msec now, msec heartbeat_ms);

/* Here and below, an int is one of SQLite's codes. schema.c */
int schema_check(sqlite3 *sqlite, int *version);
int schema_create(sqlite3 *sqlite); /* within a transaction, in place of any tables that were there */

/* schema_1.c */
int schema_1_present_as_2(sqlite3 *sqlite);
int schema_1_read_history(sqlite3 *sqlite, struct buffer *entries);
void schema_1_read_boot(const char *path, struct run *run);

/* load.c, save.c */
int load_tables(sqlite3 *sqlite, struct changes *state);
int save_changes(sqlite3 *sqlite, sqlite3_stmt *prepared[STATEMENTS], const struct changes *changes);
