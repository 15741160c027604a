/*
 * This file declares what the store's source files share. A function that touches the disk blocks, and only
 * one thread at a time may call such functions. A function that returns an int returns an SQLite result code.
 */
#pragma once

#include "memory_copy.h"
#include "pwsd/sql.h"
#include "store.h"

/*
 * The run status says how far the database can be trusted. It is stored as the length of the lock file, in
 * octets, because setting a file's length allocates no disk space and so works on a full disk. These values
 * must never change.
 */
enum run_status {
    RUN_STOPPED = 0,     /* no daemon has run since the database was saved at a clean stop */
    RUN_STARTED = 1,     /* a daemon has run since then, so the saved counts may be too low */
    RUN_MISSED_KILL = 2, /* the database may hold a warning that has been killed or replaced */
};

/* The prepared statements of save.c. */
enum {
    PUT_CONTENT,
    PUT_PART,
    DELETE_AREAS,
    PUT_AREA,
    DELETE_PART,
    DELETE_CONTENT,
    PUT_RUN,
    DELETE_RECORD_GAP,
    PUT_RECORD_GAP,
    BEGIN_SAVE,
    COMMIT_SAVE,
    STATEMENTS
};

/* The SQLite file that holds the ongoing warnings, and its lock file. */
struct database {
    char path[PATH_MAX];   /* absolute, and without symbolic links */
    int lock;              /* the descriptor of PATH.lock while the lock is held, or -1 */
    bool lock_is_writable; /* false if the lock file could only be opened for reading */
    int watcher;           /* an inotify descriptor that reports deletions in the database's folder, or -1 */
    sqlite3 *sqlite;       /* NULL while the file is closed */
    sqlite3_stmt *statements[STATEMENTS];
    struct error error;     /* the cause of the last failure */
    struct error set_aside; /* if a damaged file has been renamed, the message for the log; otherwise empty */
};

/* The saved warnings that pwsd finds when it starts. */
struct found {
    /*
     * The state in the file; run.database is NO_DATABASE or UNREAD_DATABASE if the file was absent or
     * unreadable.
     */
    struct changes in_file;
    struct changes in_memory; /* the copy in shared memory; its `whole` is false if there is none */
    enum run_status status;   /* how the previous run ended, according to the lock file */
};

/* files.c */

enum lock_outcome { LOCK_TAKEN, LOCK_FAILED, LOCK_IN_USE };

/*
 * Locks PATH.lock, unless the lock is held already. Without `to_write`, a lock file that can only be read is
 * enough. On failure, it sets database->error.
 */
enum lock_outcome lock_take(struct database *database, bool to_write);
void lock_drop(struct database *database);

/*
 * Reads from the lock file how far the database can be trusted. Returns RUN_STOPPED if there is no lock file,
 * and RUN_STARTED after any other error.
 */
enum run_status lock_read_status(const struct database *database);

/*
 * Stores `status` in the lock file, and syncs it. A failure is ignored, as there is nowhere else to save it.
 */
void lock_set_status(const struct database *database, enum run_status status);

/*
 * Makes database->watcher report files that are deleted from the database's folder. If that fails, the next
 * save still notices a missing file.
 */
void files_watch(const struct database *database);

/* Returns false if the open database, its write-ahead log or the lock file has been deleted or moved. */
bool files_are_in_place(const struct database *database);

/*
 * Prepares for a new database after one of the state's files was deleted. It removes a write-ahead log whose
 * database is gone, releases a deleted lock file, and creates the folder again if necessary.
 */
void files_begin_afresh(struct database *database);

/* database.c */

/*
 * Takes the lock and reads the file into `found`. A damaged file is renamed, so that a new one can be
 * created. Returns false, with database->error set, only if another daemon has the lock or the schema is
 * newer.
 */
bool database_open(struct database *database, struct found *found);

/*
 * Saves and syncs the changes, and notes in the lock file whether the database can be trusted. On failure,
 * returns false and sets database->error.
 */
bool database_write(struct database *database, struct changes *changes);
void database_close(struct database *database);

/* resume.c */

/* The saved warnings that pwsd has chosen to resume at start-up. */
struct resumption {
    struct changes *state; /* points into struct found: the rows from the file, or from shared memory */
    bool clean;            /* nothing has gone on air since it was saved, so its counts are exact */
    bool missed_a_kill;    /* it may hold a killed warning, so none of its warnings is resumed */
};

/* Chooses whether to resume from the database, or from the copy that the last run left in shared memory. */
struct resumption resume_choose(struct found *found, const struct memory_copy *copy);

/* Appends a struct cell_spec for each cell that has warnings, with any TAC and PLMNs that its eNB gave. */
void resume_list_cells(const struct changes *state, struct buffer *cells);

/*
 * Puts the saved warnings into the warning table, and logs what became of them. `heartbeat_ms` is the longest
 * time between saves: after a crash, pwsd may have been running for that long after its last save.
 */
void resume_warnings(const struct store_setup *setup, struct resumption chosen, msec now, msec heartbeat_ms);

/* schema.c */

/* Reads the schema's version, 0 for an empty file. Returns SQLITE_CORRUPT for a damaged or foreign file. */
int schema_check(sqlite3 *sqlite, int *version);

/* Creates empty tables in place of any that exist. The caller must have begun a transaction. */
int schema_create(sqlite3 *sqlite);

/* schema_1.c */

/* Makes a database of schema 1 look like one of schema 2 to this connection, without writing to it. */
int schema_1_present_as_2(sqlite3 *sqlite);

/* Converts schema 1's table `history` (of ended warnings), if any, to record entries, and appends them. */
int schema_1_read_history(sqlite3 *sqlite, struct buffer *entries);

/* Sets `boot_id` and `booted` from PATH.boot, where schema 1 kept them. Without that file, does nothing. */
void schema_1_read_boot(const char *path, struct run *run);

/* load.c: reads the whole state. Returns SQLITE_CORRUPT for a value that pwsd cannot have written. */
int load_tables(sqlite3 *sqlite, struct changes *state);

/* save.c: writes the changes in one transaction. After a failure, the caller must close the connection. */
int save_changes(sqlite3 *sqlite, sqlite3_stmt *prepared[STATEMENTS], const struct changes *changes);

/* answers_table.c. `rows` are packed by answer_row_append. */

/*
 * Replaces the saved S1 responses, which are kept in case an eNB repeats a request. Call it within a
 * transaction.
 */
int answers_table_save(sqlite3 *sqlite, struct bytes rows);

/* Appends the saved S1 responses to `rows`. A file of an earlier release has none, which is not a fault. */
int answers_table_load(sqlite3 *sqlite, struct buffer *rows);
