/* The loop's side of the store: what to write to the file or to the spare, and when an answer may go. */
#include "database.h"

#include "io/os/clock.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/os/worker.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/random.h>
#include <unistd.h>

#define PENDING_LIMIT (64 * MIB)     /* past this, writing everything afresh is the cheaper way */
#define COUNTS_PER_COMMIT (12 * KIB) /* no answer depends on them, so they wait for company */
#define SLOWEST_DISK (10 * MIB)      /* a second, for how long a stop waits for a large state */
#define LONGEST_HEARTBEAT_MS 30000
#define COUNTS_EVERY_MS 20000 /* with the heartbeat, a crash costs at_least under a minute */
#define RETRY_AFTER_S 2.0
#define STALLED_AFTER_S 2.0
#define FIRST_SAVE_WITHIN_S 0.5
#define LAST_SAVE_WITHIN_S 10.0

struct store {
    struct store_setup setup;
    struct found found;
    struct resumption chosen;
    struct run run;
    struct changes pending;
    struct spare spare;
    uint64_t ticket, last_change, last_kill, in_file, committed; /* tickets */
    msec counted_since; /* the time of the last turn before a broadcast that is not saved */
    bool has_counted, counts_due, history_is_moved;
    bool leaves_alone; /* a file that could not be read, until a request makes it out of date */
    bool needs_whole;  /* the file has missed a change, so it must be written afresh */
    bool has_mark;     /* it has missed a Kill, and setting the mark has been tried */
    bool file_due, spare_due, spare_failed;
    ev_timer heartbeat, retry, stall;
    ev_io deletions;
    struct store_stats stats;
    double writing_s; /* how long the last write may need for its size alone */

    struct worker *writer; /* while it is busy, the rest is its own */
    struct database database;
    struct changes writing;
    uint64_t writing_ticket;
    bool writing_kill, written;
};

/* While there are warnings we note that we are alive, to know after a crash how long we were down. */
static msec heartbeat_ms(const struct store *store)
{
    msec limit = SECONDS(table_settings(store->setup.table)->resume_within_s);
    return limit ? LESSER(limit / 10, LONGEST_HEARTBEAT_MS) : LONGEST_HEARTBEAT_MS;
}

void store_observe(struct store *store, const struct event *event)
{
    store->has_counted |= event->kind == EVENT_COUNTED;
    if (!changes_add_event(&store->pending, store->setup.table, event))
        return;
    if (event->kind == EVENT_CONTENT_ADDED)
        store->run.next_number = GREATER(store->run.next_number, event->content->number + 1);
    if (event->kind != EVENT_COUNTED && !store->leaves_alone)
        store->last_change = ++store->ticket;
    if (event->kind == EVENT_ENDED && event->reason >= END_KILLED && event->reason <= END_OPERATOR)
        store->last_kill = store->ticket;
    store->file_due |= store->stats.healthy && store->pending.lists[PARTS].size >= COUNTS_PER_COMMIT;
    store->needs_whole |= changes_size(&store->pending) > PENDING_LIMIT;
    if (store->needs_whole)
        changes_clear(&store->pending);
}

/* Whatever it asked for, it may have been meant to end a warning that only the unread file has. */
void store_note_request(struct store *store)
{
    if (!store)
        return;
    store->ticket++;
    if (store->leaves_alone)
        store->last_kill = store->last_change = store->ticket;
    store->leaves_alone = false;
}

static void note_fault(struct store *store, const char *why)
{
    store->stats.faults++;
    if (store->stats.healthy)
        log_error("state: cannot use %s: %s; warnings still go on air, but changes will not survive a "
                  "restart of the host until this is mended",
                  store->setup.path, why);
    store->spare_due |= store->stats.healthy;
    store->stats.healthy = false;
}

static bool note_set_aside(struct store *store)
{
    if (!*store->database.set_aside.text)
        return false;
    store->stats.faults++;
    log_error("state: %s", store->database.set_aside.text);
    *store->database.set_aside.text = '\0';
    return true;
}

static void write_file(void *context)
{
    struct store *store = context;
    store->written = database_write(&store->database, &store->writing, store->writing_kill);
}

static void on_file_written(void *context)
{
    struct store *store = context;
    ev_timer_stop(store->setup.loop, &store->stall);
    changes_clear(&store->writing);
    note_set_aside(store);
    if (!store->written) {
        loop_after(store->setup.loop, &store->retry, store->stats.healthy ? 0 : RETRY_AFTER_S);
        note_fault(store, store->database.error.text);
        store->needs_whole = true;
        store->has_mark = store->writing_kill;
        return;
    }
    if (!store->stats.healthy)
        log_info("state: %s can be written again, and is up to date", store->setup.path);
    store->stats.healthy = true;
    store->stats.commits++;
    store->in_file = store->writing_ticket;
    store->committed = GREATER(store->committed, store->in_file);
    store->spare.parent = store->run.database;
    if (store->writing.run.stamp > store->spare.stamp)
        spare_remove(&store->spare);
    else
        store->file_due = true;
}

static void stamp(struct store *store, struct changes *changes, msec now)
{
    store->run.stamp++;
    store->run.clock = now;
    store->run.wall = wall_ms();
    store->run.booted = store->run.wall - boot_ms();
    changes->run = store->run;
}

static void start_writing_file(struct store *store, msec now)
{
    SWAP(store->writing, store->pending);
    if (store->needs_whole) {
        changes_clear(&store->writing);
        changes_add_table(&store->writing, store->setup.table);
        store->writing.drops_history = store->history_is_moved;
    } else if (store->counts_due) {
        changes_add_counts(&store->writing, store->setup.table);
    }
    stamp(store, &store->writing, now);
    store->writing_s = (double)changes_size(&store->writing) / (double)SLOWEST_DISK;
    store->writing_ticket = store->ticket;
    store->writing_kill = store->last_kill > store->in_file;
    store->needs_whole = store->file_due = store->counts_due = store->has_mark = false;
    ev_timer_stop(store->setup.loop, &store->retry);
    loop_after(store->setup.loop, &store->stall, STALLED_AFTER_S);
    worker_start(store->writer);
}

/* If even this fails, the answers go all the same: a warning matters more than its being saved. */
static bool write_spare(struct store *store, msec now)
{
    struct changes whole = {0};
    struct error error;
    changes_add_table(&whole, store->setup.table);
    record_copy_unsaved(store->setup.record, &whole.lists[EVENTS]);
    stamp(store, &whole, now);
    bool written = spare_write(&store->spare, &whole, &error);
    changes_free(&whole);
    if (!written && store->last_kill > store->committed) /* the old one has what was killed */
        spare_remove(&store->spare);
    if (!written && !store->spare_failed)
        log_error(
            "state: cannot keep a spare in shared memory: %s; while the file cannot be written, changes "
            "will not survive a restart of pwsd",
            error.text);
    store->spare_failed = !written;
    store->spare_due = false;
    store->committed = store->ticket;
    return written;
}

static void keep_heartbeat(struct store *store)
{
    double interval = (double)heartbeat_ms(store) / 1000;
    if (!table_warning_count(store->setup.table))
        ev_timer_stop(store->setup.loop, &store->heartbeat);
    else if (!ev_is_active(&store->heartbeat) ||
             ev_timer_remaining(store->setup.loop, &store->heartbeat) > interval + 0.001)
        loop_after(store->setup.loop, &store->heartbeat, interval);
}

/* An endless warning's count is not saved with each broadcast, but all of them now and then. */
static void plan_counts(struct store *store, msec now)
{
    if (store->has_counted && now < store->counted_since + COUNTS_EVERY_MS)
        return;
    if (store->has_counted) {
        store->counts_due = true;
        store->last_change = ++store->ticket;
    }
    store->has_counted = false;
    store->counted_since = now;
}

/* An answer waits for the file. While that fails it waits for the spare, and after a Kill for the mark too.
 */
void store_commit(struct store *store, msec now)
{
    if (store->leaves_alone)
        return;
    plan_counts(store, now);
    bool needs_mark = store->last_kill > store->in_file && !store->has_mark;
    if (!worker_is_busy(store->writer) &&
        (store->file_due || (store->stats.healthy ? store->last_change > store->in_file : needs_mark)))
        start_writing_file(store, now);
    bool awaits_mark = needs_mark && ev_is_active(&store->stall);
    if (!store->stats.healthy && !awaits_mark && (store->spare_due || store->ticket > store->committed))
        write_spare(store, now);
    keep_heartbeat(store);
}

static void on_heartbeat(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct store *store = CONTAINER_OF(timer, struct store, heartbeat);
    *(store->stats.healthy ? &store->file_due : &store->spare_due) = true;
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    CONTAINER_OF(timer, struct store, retry)->file_due = true;
}

/* We may have been stopped ourselves, so the thread's word is looked for first. */
static void on_stall(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct store *store = CONTAINER_OF(timer, struct store, stall);
    if (!worker_finish(store->writer, 0))
        note_fault(store, "a write has taken over 2 s");
}

/* Which file went does not matter: each commit looks for them all. */
static void on_deletion(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct store *store = CONTAINER_OF(watcher, struct store, deletions);
    const char *name = strrchr(store->setup.path, '/') + 1;
    char notices[4096];
    ssize_t size = read(watcher->fd, notices, sizeof notices);
    bool ours = size > 0 && memmem(notices, (size_t)size, name, strlen(name));
    store->file_due |= store->stats.healthy && (ours || size == sizeof(struct inotify_event));
}

uint64_t store_ticket(const struct store *store)
{
    return store ? store->ticket : 0;
}

uint64_t store_committed(const struct store *store)
{
    if (!store)
        return 0;
    bool is_whole = store->leaves_alone || (store->stats.healthy && store->committed >= store->last_change);
    return LESSER(is_whole ? store->ticket : store->committed, record_written(store->setup.record));
}

struct store_stats store_stats(const struct store *store)
{
    return store->stats;
}

/* A run goes on with the database that it resumes from, and otherwise begins one with an id of its own. */
static bool choose(struct store *store, struct error *error)
{
    struct found *found = &store->found;
    spare_open(&store->spare, store->setup.path, &found->in_spare);
    store->chosen = resume_choose(found, &store->spare);
    store->run = store->chosen.state->run;
    store->run.clean = false;
    store->run.stamp = GREATER(store->run.stamp, store->spare.stamp);
    snprintf(store->run.boot_id, sizeof store->run.boot_id, "%.36s", boot_id().text);

    bool set_aside = note_set_aside(store);
    if (set_aside || store->chosen.state == &found->in_file)
        store->spare.parent = set_aside ? NO_DATABASE : store->run.database;
    else if (found->in_spare.lists[PARTS].size)
        log_warning("state: the last run could not write %s, so its spare in shared memory is used",
                    store->setup.path);
    store->leaves_alone = store->run.database == UNREAD_DATABASE && !set_aside;
    if (store->leaves_alone || store->database.lock < 0)
        note_fault(store, store->database.error.text);
    if (store->leaves_alone)
        log_error(
            "state: its warnings are not resumed; mend it and restart pwsd before an MME sends a request");

    while (store->run.database <= SCHEMA_1_DATABASE) {
        if (getrandom(&store->run.database, sizeof store->run.database, 0) < 0)
            return fail(error, "state: no random number for the database's id: %s", strerror(errno));
        store->run.database >>= 1;
    }
    return true;
}

struct store *store_open(const struct store_setup *setup, struct error *error)
{
    struct store *store = malloc(sizeof *store);
    if (!store) {
        fail_no_memory(error);
        return NULL;
    }
    *store = (struct store){.setup = *setup, .needs_whole = true, .stats.healthy = true, .database.lock = -1};
    store->setup.path = store->database.path;
    snprintf(store->database.path, sizeof store->database.path, "%.4095s", path_resolve(setup->path).text);
    store->database.watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    ev_init(&store->heartbeat, on_heartbeat);
    ev_init(&store->retry, on_retry);
    ev_init(&store->stall, on_stall);
    ev_io_init(&store->deletions, on_deletion, store->database.watcher, EV_READ);
    loop_watch(setup->loop, &store->deletions, store->database.watcher >= 0);
    store->writer = worker_create(setup->loop, write_file, on_file_written, store);
    if ((store->writer || fail_no_memory(error)) &&
        (database_open(&store->database, &store->found) || fail(error, "%s", store->database.error.text)) &&
        choose(store, error))
        return store;
    store_close(store, false, 0);
    return NULL;
}

void store_list_cells(const struct store *store, struct buffer *cells)
{
    resume_list_cells(store->chosen.state, cells);
}

/* Before anything goes on air, the file or the spare must say that the saved counts are no longer final. */
void store_resume(struct store *store, msec now)
{
    const struct changes *state = store->chosen.state;
    bool died = state->run.database > SCHEMA_1_DATABASE && !store->chosen.clean;
    struct buffer *unsaved = &store->found.in_file.lists[EVENTS];
    if (state != &store->found.in_file)
        buffer_append(unsaved, state->lists[EVENTS].data, state->lists[EVENTS].size);
    record_start(store->setup.record, buffer_bytes(unsaved), died ? state->run.wall : ABSENT);
    store->history_is_moved = record_finish(store->setup.record, FIRST_SAVE_WITHIN_S) && !store->leaves_alone;
    resume_warnings(&store->setup, store->chosen, now, heartbeat_ms(store));
    record_flush(store->setup.record, store->ticket);
    changes_free(&store->found.in_file);
    changes_free(&store->found.in_spare);
    if (store->leaves_alone)
        return;
    start_writing_file(store, now);
    if (!worker_finish(store->writer, FIRST_SAVE_WITHIN_S) || !store->written)
        write_spare(store, now);
}

static bool save_for_the_last_time(struct store *store, msec now)
{
    double patience = store->stats.healthy ? LAST_SAVE_WITHIN_S : STALLED_AFTER_S;
    bool answers =
        worker_finish(store->writer, store->writing_s + (ev_is_active(&store->stall) ? STALLED_AFTER_S : 0));
    store->run.clean = store->needs_whole = true;
    if (answers) {
        start_writing_file(store, now);
        answers = worker_finish(store->writer, store->writing_s + patience);
    }
    if (answers && store->written)
        return true;
    log_error("state: the last save to %s failed: %s; %s", store->setup.path,
              answers ? store->database.error.text : "the disk does not answer",
              write_spare(store, now) ? "the state is kept in shared memory until the host restarts"
                                      : "the last changes are lost");
    return false;
}

bool store_close(struct store *store, bool clean, msec now)
{
    if (!store)
        return true;
    bool saved = !clean || store->leaves_alone || save_for_the_last_time(store, now);
    ev_timer_stop(store->setup.loop, &store->heartbeat);
    ev_timer_stop(store->setup.loop, &store->retry);
    ev_timer_stop(store->setup.loop, &store->stall);
    ev_io_stop(store->setup.loop, &store->deletions);
    if (clean && worker_is_busy(store->writer)) {
        worker_abandon(store->writer);
        return false; /* and its thread still uses the store */
    }
    worker_destroy(store->writer);
    database_close(&store->database);
    changes_free(&store->found.in_file);
    changes_free(&store->found.in_spare);
    changes_free(&store->pending);
    changes_free(&store->writing);
    free(store);
    return saved;
}
