/*
 * This is the part of the store that runs on the loop. It decides when to save to the file or to the memory
 * copy, and when a response may be sent.
 */
#include "database.h"

#include "io/os/clock.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "pwsd/disk.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/random.h>
#include <unistd.h>

#define PENDING_LIMIT (64 * MIB) /* beyond this many octets of changes, the whole state is saved instead */
/*
 * No S1 response waits for broadcast counts, so they are saved in batches: a save becomes due once this many
 * octets of them are pending.
 */
#define COUNTS_PER_COMMIT (12 * KIB)
/* The disk speed, in octets a second, that pwsd assumes when it waits for a save before it exits. */
#define SLOWEST_DISK (10 * MIB)
#define LONGEST_HEARTBEAT_MS 30000
#define COUNTS_EVERY_MS 20000 /* how long a changed broadcast count may wait before a save is due */
#define FIRST_SAVE_WITHIN_S 0.5
#define LAST_SAVE_WITHIN_S 10.0

/*
 * The mode says where changes are saved, and what a response waits for. While the state file cannot be
 * written, the state is copied to shared memory (the memory copy). If a Kill cannot be saved, pwsd also
 * writes RUN_MISSED_KILL, a run status, into the lock file, so that the next start does not resume the killed
 * warning. A store whose file can be read or created begins as HEALTHY.
 *
 * From            To       When
 * the start       UNREAD   the file exists and cannot be read
 * UNREAD          FAILING  a request is answered, which makes the unread file out of date
 * HEALTHY         FAILING  a save fails or stalls
 * FAILING         FLAGGED  a save that includes a Kill fails (from HEALTHY too)
 * FLAGGED         FAILING  another save begins, which will reset the run status if it succeeds
 * FAILING         HEALTHY  a save succeeds
 */
enum store_mode {
    STORE_HEALTHY, /* a response waits for the file */
    STORE_UNREAD,  /* nothing is saved, so that the file's warnings can still resume at the next start */
    STORE_FAILING, /* a response waits for the memory copy, and after a Kill also for STORE_FLAGGED */
    STORE_FLAGGED, /* as STORE_FAILING, and pwsd has tried to set the run status to RUN_MISSED_KILL */
};

/* What the next save to the file must hold. */
enum scope {
    SAVE_CHANGES, /* the pending changes */
    SAVE_COUNTS,  /* the pending changes, and the broadcast counts of warnings sent once or until killed */
    SAVE_WHOLE,   /* the whole state, because the file has missed some changes */
};

/*
 * The store saves the ongoing warnings in an SQLite file (the state file), or in shared memory while that
 * file cannot be written. The record is the separate log of events that `pwsctl record` shows.
 */
struct store {
    struct store_setup setup;
    enum store_mode mode;
    struct found found;       /* the saved state as read at start-up; store_resume frees its rows */
    struct resumption chosen; /* which state of `found` is resumed: the file's or shared memory's */
    /* The ended warnings in a file of schema 1, if any, have been copied to the record. */
    bool history_is_moved;
    struct run run; /* this process's clocks and counters, as of the last save */
    uint64_t commits, faults;

    struct changes pending; /* changes that no save has been given yet */
    enum scope scope;
    struct span record_gap; /* the times of the events that the record lacks, as last noted for saving */
    uint64_t answers_saved; /* answers.changes, as of the last save to the file that was started */
    bool save_due;          /* a save is wanted although no response waits for it */
    msec last_turn;         /* host time of the last store_commit */
    msec counts_due_at;     /* host time at which all counts are next saved; NEVER if none has changed */
    ev_timer heartbeat;     /* while there are warnings, makes a save due at regular intervals */
    ev_io deletions;        /* watches database.watcher */

    struct memory_copy copy;
    struct log_limit copy_failures; /* limits the log's lines about a memory copy that cannot be written */

    /* Tickets: sequence numbers of changes and requests. A response waits until its ticket is saved. */
    uint64_t ticket;      /* the latest ticket */
    uint64_t last_change; /* the ticket of the latest change that a response must wait for */
    uint64_t last_ending; /* the ticket of the latest ending of a warning, for any reason */
    /* The ticket of the latest Kill or replacement that may concern a warning in the file. */
    uint64_t last_kill;
    uint64_t in_file;   /* the latest ticket that has been saved in the file */
    uint64_t committed; /* the latest ticket that has been saved in the file or in shared memory */

    /* The save that is under way. While the disk is busy, only its thread uses `database` and `writing`. */
    struct disk disk;
    struct database database;
    struct changes writing;
    uint64_t writing_ticket; /* `ticket` at the start of the save */
    double writing_s;        /* how long the save may need on a slow disk, because of its size */
};

/* Returns the interval of the periodic saves, whose times show after a crash how long pwsd was down. */
static msec heartbeat_ms(const struct store *store)
{
    msec limit = SECONDS(table_settings(store->setup.table)->resume_within_s);
    return limit ? LESSER(limit / 10, LONGEST_HEARTBEAT_MS) : LONGEST_HEARTBEAT_MS;
}

void store_observe(struct store *store, const struct event *event)
{
    if (event->kind == EVENT_COUNTED && store->counts_due_at == NEVER)
        store->counts_due_at = store->last_turn + COUNTS_EVERY_MS;
    if (!changes_add_event(&store->pending, store->setup.table, event))
        return;
    if (event->kind == EVENT_CONTENT_ADDED)
        store->run.next_number = GREATER(store->run.next_number, event->content->number + 1);
    if (event->kind != EVENT_COUNTED && store->mode != STORE_UNREAD)
        store->last_change = ++store->ticket;
    if (event->kind == EVENT_ENDED)
        store->last_ending = store->ticket;
    if (store->mode == STORE_HEALTHY && store->pending.lists[PARTS].size >= COUNTS_PER_COMMIT)
        store->save_due = true;
    if (changes_size(&store->pending) > PENDING_LIMIT)
        store->scope = SAVE_WHOLE;
    if (store->scope == SAVE_WHOLE)
        changes_clear(&store->pending);
}

/*
 * A Kill may have been meant for any warning that has ended and is still in the file, even for one that had
 * completed by itself. If there is such a warning, a restart would resume it. So the Kill's response must
 * wait until the warning is deleted from the file, or until the lock file says that the file must not be
 * resumed.
 */
void store_note_kill(struct store *store)
{
    if (store && store->last_ending > store->in_file)
        store->last_kill = store->last_change = ++store->ticket;
}

void store_note_request(struct store *store)
{
    if (!store)
        return;
    store->ticket++;
    /*
     * The state file could not be read at start-up, so pwsd does not know which warnings it holds. This
     * request may have been meant to end one of them, so it is treated like a Kill, and the file must be
     * replaced.
     */
    if (store->mode == STORE_UNREAD) {
        store->last_kill = store->last_change = store->ticket;
        store->mode = STORE_FAILING;
        record_end_lost_warnings(store->setup.record, NULL, 0);
    }
}

/*
 * Counts a failure of the disk. If the store was healthy until now, it also logs the failure and switches to
 * saving in shared memory.
 */
static void note_fault(struct store *store, const char *why)
{
    store->faults++;
    if (store->mode != STORE_HEALTHY)
        return;
    log_error("state: cannot use %s: %s; warnings still go on air, but changes will not survive a "
              "restart of the host until this is fixed",
              store->setup.path, why);
    store->mode = STORE_FAILING;
    store->save_due = true;
}

static void on_stalled(void *store)
{
    note_fault(store, DISK_STALL_REASON);
}

/* If a damaged database has been renamed since the last call, logs that and returns true. */
static bool note_set_aside(struct store *store)
{
    if (!*store->database.set_aside.text)
        return false;
    store->faults++;
    log_error("state: %s", store->database.set_aside.text);
    *store->database.set_aside.text = '\0';
    return true;
}

static bool write_file(void *context)
{
    struct store *store = context;
    return database_write(&store->database, &store->writing);
}

static void note_saved(struct store *store)
{
    if (store->mode != STORE_HEALTHY)
        log_info("state: %s can be written again, and is up to date", store->setup.path);
    store->mode = STORE_HEALTHY;
    store->commits++;
    store->in_file = store->writing_ticket;
    store->committed = GREATER(store->committed, store->in_file);
    store->copy.parent = store->run.database;
    /* A shared memory copy made during the save is newer than the file, and must stay for one more save. */
    if (store->writing.run.stamp > store->copy.stamp)
        memory_copy_remove(&store->copy);
    else
        store->save_due = true;
}

static void on_file_written(void *context, bool succeeded)
{
    struct store *store = context;
    note_set_aside(store);
    if (succeeded) {
        note_saved(store);
    } else {
        note_fault(store, store->database.error.text);
        store->mode = store->writing.has_kill ? STORE_FLAGGED : STORE_FAILING;
        store->scope = SAVE_WHOLE;
    }
    changes_clear(&store->writing);
}

/* Gives the changes the next save number, and the present time on each clock. */
static void stamp(struct store *store, struct changes *changes, msec now)
{
    store->run.stamp++;
    store->run.clock = now;
    store->run.wall = wall_ms();
    store->run.booted = store->run.wall - boot_ms();
    changes->run = store->run;
}

static void add_answers(const struct store *store, struct changes *changes)
{
    const struct buffer *rows = &store->setup.answers->rows;
    changes->has_answers = true;
    buffer_append(&changes->answers, rows->data, rows->size);
}

static void start_writing_file(struct store *store, msec now)
{
    SWAP(store->writing, store->pending);
    if (store->scope == SAVE_WHOLE) {
        changes_clear(&store->writing);
        changes_add_table(&store->writing, store->setup.table);
        store->writing.drops_history = store->history_is_moved;
    } else if (store->scope == SAVE_COUNTS) {
        changes_add_counts(&store->writing, store->setup.table);
    }
    if (store->scope == SAVE_WHOLE || store->answers_saved != store->setup.answers->changes)
        add_answers(store, &store->writing);
    store->answers_saved = store->setup.answers->changes;
    stamp(store, &store->writing, now);
    store->writing.record_gap = store->record_gap = record_missing(store->setup.record);
    store->writing.has_kill = store->last_kill > store->in_file;
    store->writing_s = (double)changes_size(&store->writing) / (double)SLOWEST_DISK;
    store->writing_ticket = store->ticket;
    store->scope = SAVE_CHANGES;
    if (store->mode == STORE_HEALTHY)
        store->save_due = false;
    else
        store->mode = STORE_FAILING;
    disk_start(&store->disk);
}

/*
 * Saves the whole state to shared memory, and returns whether that worked. The waiting responses are
 * released in either case, because serving requests matters more than saving them.
 */
static bool write_memory_copy(struct store *store, msec now)
{
    struct changes whole = {0};
    struct error error;
    changes_add_table(&whole, store->setup.table);
    record_copy_unsaved(store->setup.record, &whole.lists[EVENTS]);
    add_answers(store, &whole);
    stamp(store, &whole, now);
    bool written = memory_copy_write(&store->copy, &whole, &error);
    changes_free(&whole);
    if (!written && store->last_kill > store->committed) /* the old copy still has a killed warning */
        memory_copy_remove(&store->copy);
    if (written)
        store->copy_failures = (struct log_limit){.burst = 1};
    else
        log_limited(&store->copy_failures, LEVEL_ERROR,
                    "state: cannot keep a copy in shared memory: %s; while the file cannot be written, "
                    "changes will not survive a restart of pwsd",
                    error.text);
    store->save_due = false;
    store->committed = store->ticket;
    return written;
}

/* Keeps the timer for periodic saves running while there are warnings. A reload may shorten its interval. */
static void keep_heartbeat(struct store *store)
{
    double interval = (double)heartbeat_ms(store) / 1000;
    if (!table_warning_count(store->setup.table))
        ev_timer_stop(store->setup.loop, &store->heartbeat);
    else if (!ev_is_active(&store->heartbeat) ||
             ev_timer_remaining(store->setup.loop, &store->heartbeat) > interval + 0.001)
        loop_after(store->setup.loop, &store->heartbeat, interval);
}

/*
 * Once counts_due_at is reached, makes the next save include the broadcast counts that are not saved after
 * each broadcast, such as those of warnings that run until they are killed.
 */
static void plan_counts(struct store *store, msec now)
{
    store->last_turn = now;
    if (now < store->counts_due_at)
        return;
    store->counts_due_at = NEVER;
    store->last_change = ++store->ticket;
    if (store->scope == SAVE_CHANGES)
        store->scope = SAVE_COUNTS;
}

/*
 * The state file keeps the time span of any events that could not be written to the record (the log of
 * events), so that pwsd can report them as missing after a restart. This function makes a save due if that
 * span has changed.
 */
static void plan_record_gap(struct store *store)
{
    struct span gap = record_missing(store->setup.record);
    if (gap.from != store->record_gap.from || gap.until != store->record_gap.until)
        store->last_change = ++store->ticket;
    store->record_gap = gap;
}

/*
 * Saves while the disk fails. A Kill causes an attempt to write the file at once. If that fails, the lock
 * file is marked so that the killed warning cannot resume. The save to shared memory, which releases the
 * response, waits until that attempt has ended or stalled.
 */
static void commit_while_failing(struct store *store, msec now)
{
    bool needs_flag = store->mode == STORE_FAILING && store->last_kill > store->in_file;
    if (store->disk.state == DISK_RETRY_DUE || (store->disk.state == DISK_IDLE && needs_flag))
        start_writing_file(store, now);
    bool awaits_flag = needs_flag && store->disk.state == DISK_WORKING;
    if (!awaits_flag && (store->save_due || store->ticket > store->committed))
        write_memory_copy(store, now);
}

void store_commit(struct store *store, msec now)
{
    if (store->mode == STORE_UNREAD)
        return;
    plan_counts(store, now);
    if (store->mode == STORE_HEALTHY)
        plan_record_gap(store);
    if (store->mode != STORE_HEALTHY)
        commit_while_failing(store, now);
    else if (!disk_is_busy(&store->disk) && (store->save_due || store->last_change > store->in_file))
        start_writing_file(store, now);
    keep_heartbeat(store);
}

static void on_heartbeat(struct ev_loop *loop, ev_timer *timer, int events)
{
    CONTAINER_OF(timer, struct store, heartbeat)->save_due = true;
}

/*
 * Makes a save due if a file whose name contains the database's name was deleted, or if the folder itself was
 * moved, which gives a notice with no name. The save then finds out which files are missing.
 */
static void on_deletion(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct store *store = CONTAINER_OF(watcher, struct store, deletions);
    const char *name = strrchr(store->setup.path, '/') + 1;
    char notices[4096];
    ssize_t size = read(watcher->fd, notices, sizeof notices);
    bool ours = size > 0 && memmem(notices, (size_t)size, name, strlen(name));
    store->save_due |= store->mode == STORE_HEALTHY && (ours || size == sizeof(struct inotify_event));
}

uint64_t store_ticket(const struct store *store)
{
    return store ? store->ticket : 0;
}

uint64_t store_committed(const struct store *store)
{
    if (!store)
        return 0;
    /*
     * A request that changed nothing has a sequence number (ticket) too. Its response needs no save of its
     * own, and may be sent as soon as all earlier changes are saved.
     */
    bool is_up_to_date = store->mode == STORE_UNREAD ||
                         (store->mode == STORE_HEALTHY && store->committed >= store->last_change);
    return LESSER(is_up_to_date ? store->ticket : store->committed, record_written(store->setup.record));
}

struct store_stats store_stats(const struct store *store)
{
    return (struct store_stats){store->commits, store->faults, store->mode == STORE_HEALTHY};
}

/* Chooses whether to resume from the file or from shared memory, and sets the store's first mode. */
static void choose_state(struct store *store)
{
    struct found *found = &store->found;
    memory_copy_open(&store->copy, store->setup.path, &found->in_memory);
    store->chosen = resume_choose(found, &store->copy);
    store->run = store->chosen.state->run;
    store->run.clean = false;
    store->run.stamp = GREATER(store->run.stamp, store->copy.stamp);
    snprintf(store->run.boot_id, sizeof store->run.boot_id, "%.36s", boot_id().text);

    bool set_aside = note_set_aside(store);
    if (set_aside || store->chosen.state == &found->in_file)
        store->copy.parent = set_aside ? NO_DATABASE : store->run.database;
    else if (found->in_memory.lists[PARTS].size)
        log_warning("state: the last run could not write %s, so its copy in shared memory is used",
                    store->setup.path);
    /* The file may still hold warnings that have ended according to the copy in shared memory. */
    if (store->chosen.state == &found->in_memory)
        store->last_ending = ++store->ticket;
    bool is_unread = store->run.database == UNREAD_DATABASE && !set_aside;
    if (is_unread || store->database.lock < 0)
        note_fault(store, store->database.error.text);
    if (is_unread) {
        store->mode = STORE_UNREAD;
        log_error("state: its warnings are not resumed; fix the cause and restart pwsd before an MME sends a "
                  "request");
    }
}

/* Gives the database a random id, unless the resumed state already has one. */
static bool choose_id(struct store *store, struct error *error)
{
    while (store->run.database <= SCHEMA_1_DATABASE) {
        if (getrandom(&store->run.database, sizeof store->run.database, 0) < 0)
            return fail(error, "state: no random number for the database's id: %s", strerror(errno));
        store->run.database >>= 1; /* SQLite's integers are signed */
    }
    return true;
}

static bool open_files(struct store *store, struct error *error)
{
    struct disk_hooks hooks = {write_file, on_file_written, on_stalled, store};
    if (!disk_open(&store->disk, store->setup.loop, hooks))
        return fail_no_memory(error);
    if (!database_open(&store->database, &store->found))
        return fail(error, "%s", store->database.error.text);
    choose_state(store);
    return choose_id(store, error);
}

struct store *store_open(const struct store_setup *setup, struct error *error)
{
    struct store *store = malloc(sizeof *store);
    if (!store) {
        fail_no_memory(error);
        return NULL;
    }
    *store = (struct store){.setup = *setup,
                            .mode = STORE_HEALTHY,
                            .scope = SAVE_WHOLE,
                            .counts_due_at = NEVER,
                            .copy_failures.burst = 1,
                            .database.lock = -1};
    store->setup.path = store->database.path;
    snprintf(store->database.path, sizeof store->database.path, "%.4095s", path_resolve(setup->path).text);
    store->database.watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    ev_init(&store->heartbeat, on_heartbeat);
    ev_io_init(&store->deletions, on_deletion, store->database.watcher, EV_READ);
    loop_watch(setup->loop, &store->deletions, store->database.watcher >= 0);
    if (open_files(store, error))
        return store;
    store_close(store, false, 0);
    return NULL;
}

void store_list_cells(const struct store *store, struct buffer *cells)
{
    resume_list_cells(store->chosen.state, cells);
}

/* Starts the record of events, and hands it the events that the last run could not write to it. */
static void start_record(struct store *store)
{
    const struct changes *state = store->chosen.state;
    const struct changes *file = &store->found.in_file;
    struct buffer *unsaved = &store->found.in_file.lists[EVENTS]; /* ended warnings from a schema 1 file */
    if (state != file)
        buffer_append(unsaved, state->lists[EVENTS].data, state->lists[EVENTS].size);
    bool died = state->run.database >= SCHEMA_1_DATABASE && !store->chosen.clean;
    record_start(store->setup.record,
                 (struct earlier_runs){
                     .unsaved = buffer_bytes(unsaved),
                     .missing = state->record_gap,
                     .died_at = died ? state->run.wall : 0,
                     .wrote_record = file->run.database > SCHEMA_1_DATABASE && !file->record_gap.until,
                 });
    store->history_is_moved =
        record_finish(store->setup.record, FIRST_SAVE_WITHIN_S) && store->mode != STORE_UNREAD;
}

/* Waits for the save that is under way. Returns whether it has ended within `seconds`, and has succeeded. */
static bool await_save(struct store *store, double seconds)
{
    return disk_finish(&store->disk, seconds) && !store->disk.failures;
}

void store_resume(struct store *store, msec now)
{
    start_record(store);
    resume_warnings(&store->setup, store->chosen, now, heartbeat_ms(store));
    if (store->mode != STORE_UNREAD)
        record_end_lost_warnings(store->setup.record, store->setup.table,
                                 store->chosen.clean ? store->chosen.state->run.wall : 0);
    record_flush(store->setup.record, store->ticket);
    SWAP(store->setup.answers->rows, store->chosen.state->answers);
    changes_free(&store->found.in_file);
    changes_free(&store->found.in_memory);
    if (store->mode == STORE_UNREAD)
        return;
    /*
     * Save before anything goes on air, to clear the saved `clean` flag. Otherwise, after a crash, the next
     * start would take the old broadcast counts as exact.
     */
    start_writing_file(store, now);
    if (!await_save(store, FIRST_SAVE_WITHIN_S))
        write_memory_copy(store, now);
}

/* Saves the whole state at a clean stop. If the file fails, tries shared memory and returns false. */
static bool save_for_the_last_time(struct store *store, msec now)
{
    double patience = store->mode == STORE_HEALTHY ? LAST_SAVE_WITHIN_S : DISK_STALLED_AFTER_S;
    double until_stalled = store->disk.state == DISK_WORKING ? DISK_STALLED_AFTER_S : 0;
    store->run.clean = true;
    if (disk_finish(&store->disk, store->writing_s + until_stalled)) {
        store->scope = SAVE_WHOLE;
        start_writing_file(store, now);
        if (await_save(store, store->writing_s + patience))
            return true;
    }
    log_error("state: the last save to %s failed: %s; %s", store->setup.path,
              disk_is_busy(&store->disk) ? "the disk does not answer" : store->database.error.text,
              write_memory_copy(store, now) ? "the state is kept in shared memory until the host restarts"
                                            : "the last changes are lost");
    return false;
}

bool store_close(struct store *store, bool clean, msec now)
{
    if (!store)
        return true;
    bool saved = !clean || store->mode == STORE_UNREAD || save_for_the_last_time(store, now);
    ev_timer_stop(store->setup.loop, &store->heartbeat);
    ev_io_stop(store->setup.loop, &store->deletions);
    if (!disk_close(&store->disk))
        return false; /* the thread hangs on the disk and still uses the store, so nothing is freed */
    database_close(&store->database);
    changes_free(&store->found.in_file);
    changes_free(&store->found.in_memory);
    changes_free(&store->pending);
    changes_free(&store->writing);
    free(store);
    return saved;
}
