/* The loop's side of the store: what to write to the file or to the spare, and when an answer may go. */
#include "spare.h"

#include "io/os/clock.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/os/worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <unistd.h>

#define BATCH_LIMIT (64 * MIB) /* past this, writing everything afresh is the cheaper way */
#define COUNTS_PER_COMMIT 256  /* no answer depends on them, so they wait for company */
#define LONGEST_HEARTBEAT_MS 30000
#define RETRY_AFTER_S 2.0
#define STALLED_AFTER_S 2.0
#define LAST_SAVE_WITHIN_S 10.0

/* A thread, and what is its own while it is busy. */
struct writer {
    struct worker *worker;
    struct batch batch;
    bool written;
    bool due;        /* though no answer waits for it */
    uint64_t ticket; /* that it last completed */
};

struct store {
    struct store_setup setup;
    struct loaded loaded;
    struct batch pending;
    bool needs_whole; /* a change was lost, so the next batch for the file must hold everything */
    uint64_t ticket, committed;
    uint64_t last_kill; /* its ticket */
    uint64_t history_saved, next_number;
    ev_timer heartbeat, retry, stall;
    ev_io deletions;
    struct store_stats stats;
    bool has_spare, spare_failed;

    struct writer to_file, to_spare;
    struct database database;
    struct spare spare;
    struct error spare_error;
};

/* While there are warnings we note that we are alive, to know after a crash how long we were down. */
static msec heartbeat_ms(const struct store *store)
{
    msec limit = SECONDS(table_settings(store->setup.table)->resume_within_s);
    return limit ? LESSER(limit / 10, LONGEST_HEARTBEAT_MS) : LONGEST_HEARTBEAT_MS;
}

static bool is_kill(const struct event *event)
{
    return event->kind == EVENT_ENDED && event->reason >= END_KILLED && event->reason <= END_OPERATOR;
}

void store_observe(struct store *store, const struct event *event)
{
    struct batch *batch = &store->pending;
    batch->host_lead = table_host_lead(store->setup.table);
    if (!batch_add_event(batch, event))
        return;
    if (event->kind == EVENT_CONTENT_ADDED)
        store->next_number = GREATER(store->next_number, event->content->number + 1);
    store->ticket += event->kind != EVENT_COUNTED;
    if (is_kill(event))
        store->last_kill = store->ticket;
    /* A disk that is failing is tried at once for a Kill, so that the lock file gets its mark. */
    store->to_file.due |= store->stats.healthy
                              ? BUFFER_COUNT(&batch->changes, struct change) >= COUNTS_PER_COMMIT
                              : is_kill(event);
    store->needs_whole |= batch->changes.failed || batch->changes.size + batch->arena.total > BATCH_LIMIT;
    if (store->needs_whole)
        batch_empty(batch);
}

static void write_file(void *context)
{
    struct store *store = context;
    store->to_file.written = store->to_file.batch.changes.failed
                                 ? fail_no_memory(&store->database.error)
                                 : database_write(&store->database, &store->to_file.batch);
}

static void write_spare(void *context)
{
    struct store *store = context;
    store->to_spare.written = spare_write(&store->spare, &store->to_spare.batch, &store->spare_error);
}

/* A restart prefers the spare to the file. So the file vouches for a change only once the spare has gone. */
static void update_committed(struct store *store)
{
    bool caught_up =
        store->stats.healthy && store->stats.commits && store->to_file.ticket >= store->to_spare.ticket;
    if (store->has_spare && caught_up && !worker_is_busy(store->to_spare.worker)) {
        spare_remove(&store->spare);
        store->has_spare = store->spare_failed = false;
    }
    store->committed =
        GREATER(store->committed, store->has_spare ? store->to_spare.ticket : store->to_file.ticket);
}

static void note_fault(struct store *store, const char *why)
{
    store->stats.faults++;
    if (store->stats.healthy)
        log_error("state: cannot use %s: %s; warnings still go on air, but changes will not survive a "
                  "restart of the host until this is mended",
                  store->setup.path, why);
    store->to_spare.due |= store->stats.healthy;
    store->stats.healthy = false;
}

static void note_outcome(struct store *store, bool succeeded)
{
    if (store->database.set_aside.text[0]) {
        store->stats.faults++;
        log_error("state: %s", store->database.set_aside.text);
        store->database.set_aside.text[0] = '\0';
    }
    if (!succeeded)
        note_fault(store, store->database.error.text);
    else if (!store->stats.healthy)
        log_info("state: %s can be written again, and is up to date", store->setup.path);
    store->stats.healthy = succeeded;
}

static void on_file_written(void *context)
{
    struct store *store = context;
    struct writer *writer = &store->to_file;
    ev_timer_stop(store->setup.loop, &store->stall);
    store->stats.commits += writer->written;
    store->needs_whole |= !writer->written;
    note_outcome(store, writer->written);
    if (writer->written)
        writer->ticket = writer->batch.ticket;
    else
        loop_after(store->setup.loop, &store->retry, store->database.was_deleted ? 0 : RETRY_AFTER_S);
    batch_empty(&writer->batch);
    update_committed(store);
}

/* If even this fails, the answers go all the same: a warning matters more than its record. */
static void on_spare_written(void *context)
{
    struct store *store = context;
    struct writer *writer = &store->to_spare;
    if (!writer->written && !store->spare_failed)
        log_error("state: cannot keep a spare in shared memory either: %s; changes will not survive a "
                  "restart of pwsd",
                  store->spare_error.text);
    store->spare_failed = !writer->written;
    writer->ticket = writer->batch.ticket;
    batch_empty(&writer->batch);
    update_committed(store);
}

static void on_heartbeat(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct store *store = CONTAINER_OF(timer, struct store, heartbeat);
    (store->stats.healthy ? &store->to_file : &store->to_spare)->due = true;
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    CONTAINER_OF(timer, struct store, retry)->to_file.due = true;
}

/* We may have been stopped ourselves, so the thread's word is looked for first. */
static void on_stall(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct store *store = CONTAINER_OF(timer, struct store, stall);
    if (!worker_finish(store->to_file.worker, 0))
        note_fault(store, "a write has taken over 2 s");
}

/* Which file went does not matter: a commit that is due looks for them all. */
static void on_deletion(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct store *store = CONTAINER_OF(watcher, struct store, deletions);
    const char *slash = strrchr(store->setup.path, '/');
    const char *name = slash ? slash + 1 : store->setup.path;
    char notices[4096];
    ssize_t size = read(watcher->fd, notices, sizeof notices);
    bool ours = size > 0 && memmem(notices, (size_t)size, name, strlen(name));
    store->to_file.due |= store->stats.healthy && (ours || size == sizeof(struct inotify_event));
}

static void start(struct store *store, struct writer *writer, bool whole, msec now, bool clean)
{
    struct batch *batch = &writer->batch;
    batch->host_lead = table_host_lead(store->setup.table);
    if (whole) {
        batch_empty(batch);
        batch_add_table(batch, store->setup.table);
    }
    batch_add_history(batch, store->setup.history, whole ? 0 : store->history_saved);
    batch->whole = whole;
    msec wall = wall_ms();
    batch->run = (struct run){now, wall, wall - boot_ms(), store->next_number, clean};
    batch->ticket = store->ticket;
    batch->checks_files = whole || writer->due;
    batch->has_unsaved_kill = store->last_kill > store->to_file.ticket;
    writer->due = false;
    worker_start(writer->worker);
}

static void start_file(struct store *store, msec now, bool clean)
{
    struct batch empty = store->to_file.batch;
    store->to_file.batch = store->pending;
    store->pending = empty;
    start(store, &store->to_file, store->needs_whole, now, clean);
    store->history_saved = store->setup.history->last_seq;
    store->needs_whole = false;
    ev_timer_stop(store->setup.loop, &store->retry);
    loop_after(store->setup.loop, &store->stall, STALLED_AFTER_S);
}

static void start_spare(struct store *store, msec now, bool clean)
{
    store->has_spare = true;
    start(store, &store->to_spare, true, now, clean);
}

static bool is_wanted(const struct store *store, const struct writer *writer, bool answers_wait_for_it)
{
    return (writer->due || (answers_wait_for_it && store->ticket > writer->ticket)) &&
           !worker_is_busy(writer->worker);
}

void store_commit(struct store *store, msec now)
{
    if (is_wanted(store, &store->to_file, store->stats.healthy))
        start_file(store, now, false);
    if (!store->stats.healthy && is_wanted(store, &store->to_spare, true))
        start_spare(store, now, false);
    if (!table_warning_count(store->setup.table))
        ev_timer_stop(store->setup.loop, &store->heartbeat);
    else if (!ev_is_active(&store->heartbeat))
        loop_after(store->setup.loop, &store->heartbeat, (double)heartbeat_ms(store) / 1000);
}

uint64_t store_ticket(const struct store *store)
{
    return store ? store->ticket : 0;
}

uint64_t store_committed(const struct store *store)
{
    return store ? store->committed : 0;
}

static struct store *create(const struct store_setup *setup)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store)
        return NULL;
    store->setup = *setup;
    store->setup.path = store->database.path;
    store->stats.healthy = true;
    store->database.lock = store->spare.segment = -1;
    store->database.booted = store->loaded.run.booted = NEVER;
    store->database.watcher = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    snprintf(store->database.path, sizeof store->database.path, "%s", setup->path);
    ev_init(&store->heartbeat, on_heartbeat);
    ev_init(&store->retry, on_retry);
    ev_init(&store->stall, on_stall);
    ev_io_init(&store->deletions, on_deletion, store->database.watcher, EV_READ);
    loop_watch(setup->loop, &store->deletions, store->database.watcher >= 0);
    store->to_file.worker = worker_create(setup->loop, write_file, on_file_written, store);
    store->to_spare.worker = worker_create(setup->loop, write_spare, on_spare_written, store);
    return store;
}

struct store *store_open(const struct store_setup *setup, struct error *error)
{
    struct store *store = create(setup);
    bool created = store && store->to_file.worker && store->to_spare.worker;
    enum outcome outcome = created ? database_open(&store->database, &store->loaded) : DATABASE_FAILED;
    if (!created || outcome == DATABASE_IN_USE || outcome == DATABASE_NEWER) {
        created ? fail(error, "%s", store->database.error.text) : fail_no_memory(error);
        store_close(store, false, 0);
        return NULL;
    }
    if (spare_open(&store->spare, setup->path, &store->loaded))
        log_warning("state: the last run could not write %s, so its spare in shared memory is used",
                    setup->path);
    note_outcome(store, outcome != DATABASE_FAILED);
    return store;
}

struct area store_saved_cells(struct store *store)
{
    return resume_cells(&store->loaded);
}

void store_resume(struct store *store, msec now)
{
    store->next_number = store->loaded.run.next_number;
    store->needs_whole = store->to_file.due = store->has_spare = true;
    spare_mark_running(&store->spare);
    resume_warnings(&store->setup, &store->loaded, now, heartbeat_ms(store));
    loaded_free(&store->loaded);
}

static bool save_for_the_last_time(struct store *store, msec now)
{
    double patience = store->stats.healthy ? LAST_SAVE_WITHIN_S : STALLED_AFTER_S;
    bool answers = worker_finish(store->to_file.worker, ev_is_active(&store->stall) ? STALLED_AFTER_S : 0) &&
                   worker_finish(store->to_spare.worker, LAST_SAVE_WITHIN_S);
    if (answers) {
        store->needs_whole = true;
        start_file(store, now, true);
        answers = worker_finish(store->to_file.worker, patience);
    }
    if (answers && store->to_file.written)
        return true;
    store->stats.healthy = false;
    if (worker_finish(store->to_spare.worker, LAST_SAVE_WITHIN_S))
        start_spare(store, now, true);
    bool kept = worker_finish(store->to_spare.worker, LAST_SAVE_WITHIN_S) && store->to_spare.written;
    log_error("state: the last save to %s failed: %s; %s", store->setup.path,
              answers ? store->database.error.text : "the disk does not answer",
              kept ? "the state is kept in shared memory until the host restarts"
                   : "the last changes are lost");
    return false;
}

bool store_close(struct store *store, bool clean, msec now)
{
    if (!store)
        return true;
    bool saved = !clean || save_for_the_last_time(store, now);
    ev_timer_stop(store->setup.loop, &store->heartbeat);
    ev_timer_stop(store->setup.loop, &store->retry);
    ev_timer_stop(store->setup.loop, &store->stall);
    ev_io_stop(store->setup.loop, &store->deletions);
    if (clean && (worker_is_busy(store->to_file.worker) || worker_is_busy(store->to_spare.worker))) {
        worker_abandon(store->to_file.worker);
        worker_abandon(store->to_spare.worker);
        return false; /* and a thread still uses the store */
    }
    worker_destroy(store->to_file.worker);
    worker_destroy(store->to_spare.worker);
    database_close(&store->database);
    if (store->database.watcher >= 0)
        close(store->database.watcher);
    loaded_free(&store->loaded);
    batch_free(&store->pending);
    batch_free(&store->to_file.batch);
    batch_free(&store->to_spare.batch);
    free(store);
    return saved;
}

struct store_stats store_stats(const struct store *store)
{
    return store->stats;
}
