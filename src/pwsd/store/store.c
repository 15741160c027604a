/* The loop's side of the store: which changes to write, and when. */
#include "database.h"

#include "base/keymap.h"
#include "base/text.h"
#include "io/os/clock.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/os/worker.h"

#include <stdio.h>
#include <stdlib.h>

#define BATCH_LIMIT (64 * MIB) /* past this, writing everything afresh is the cheaper way */
#define LONGEST_HEARTBEAT_MS 30000
#define RETRY_AFTER_S 2.0
#define COUNTS_PER_COMMIT 256 /* no answer depends on them, so they wait for company */

struct store {
    struct store_setup setup;
    struct worker *writer;
    struct loaded loaded;
    struct batch pending;
    bool changed;     /* `pending` has something that an answer may depend on */
    bool write_due;   /* the heartbeat or a retry is due */
    bool needs_whole; /* a change was lost, so the next batch must hold everything */
    uint64_t committed, history_saved, next_number;
    ev_timer write_timer;
    struct store_stats stats;
    /* While the writer is busy these are its own. */
    struct database database;
    struct batch writing;
    bool written;
};

/* While there are warnings we note that we are alive, to know after a crash how long we were down. */
static msec heartbeat_ms(const struct store *store)
{
    msec limit = SECONDS(table_settings(store->setup.table)->resume_within_s);
    return limit ? LESSER(limit / 10, LONGEST_HEARTBEAT_MS) : LONGEST_HEARTBEAT_MS;
}

void store_observe(struct store *store, const struct event *event)
{
    struct batch *batch = &store->pending;
    batch->host_lead = table_host_lead(store->setup.table);
    if (!batch_add_event(batch, event))
        return;
    if (event->kind == EVENT_CONTENT_ADDED)
        store->next_number = GREATER(store->next_number, event->content->number + 1);
    store->changed |= event->kind != EVENT_COUNTED;
    store->write_due |=
        store->stats.healthy && BUFFER_COUNT(&batch->changes, struct change) >= COUNTS_PER_COMMIT;
    store->needs_whole |= batch->changes.failed || batch->changes.size + batch->arena.total > BATCH_LIMIT;
    if (store->needs_whole)
        batch_empty(batch);
}

static void write_batch(void *context)
{
    struct store *store = context;
    store->written = store->writing.changes.failed ? fail_no_memory(&store->database.error)
                                                   : database_write(&store->database, &store->writing);
}

static void report_set_aside(struct store *store)
{
    if (!store->database.set_aside.text[0])
        return;
    store->stats.faults++;
    log_error("state: %s", store->database.set_aside.text);
    store->database.set_aside.text[0] = '\0';
}

static void note_health(struct store *store, bool healthy)
{
    report_set_aside(store);
    store->stats.faults += !healthy;
    if (healthy && !store->stats.healthy)
        log_info("state: %s can be written again, and is up to date", store->database.path);
    else if (!healthy && store->stats.healthy)
        log_error("state: cannot use %s: %s; warnings still go on air, but changes will not survive a "
                  "restart until this is mended",
                  store->database.path, store->database.error.text);
    store->stats.healthy = healthy;
}

static void on_written(void *context)
{
    struct store *store = context;
    store->committed = store->writing.ticket;
    store->stats.commits += store->written;
    store->needs_whole |= !store->written;
    note_health(store, store->written);
    batch_empty(&store->writing);
    if (!store->written)
        loop_after(store->setup.loop, &store->write_timer, RETRY_AFTER_S);
    else if (table_warning_count(store->setup.table))
        loop_after(store->setup.loop, &store->write_timer, (double)heartbeat_ms(store) / 1000);
}

static void on_write_due(struct ev_loop *loop, ev_timer *write_timer, int events)
{
    CONTAINER_OF(write_timer, struct store, write_timer)->write_due = true;
}

static void start_commit(struct store *store, msec now, bool clean)
{
    struct batch *batch = &store->pending;
    if (store->needs_whole) {
        batch_empty(batch);
        batch->host_lead = table_host_lead(store->setup.table);
        batch_add_table(batch, store->setup.table);
    }
    batch_add_history(batch, store->setup.history, store->needs_whole ? 0 : store->history_saved);
    store->history_saved = store->setup.history->last_seq;
    batch->whole = store->needs_whole;
    batch->run = (struct run){now, wall_ms(), store->next_number, clean};
    batch->ticket = store->writing.ticket + 1;
    store->changed = store->write_due = store->needs_whole = false;
    ev_timer_stop(store->setup.loop, &store->write_timer);

    struct batch spare = store->writing;
    store->writing = *batch;
    *batch = spare;
    worker_start(store->writer);
}

void store_commit(struct store *store, msec now)
{
    if ((store->changed || store->write_due) && !worker_is_busy(store->writer))
        start_commit(store, now, false);
}

uint64_t store_ticket(const struct store *store)
{
    return store ? store->writing.ticket + store->changed : 0;
}

uint64_t store_committed(const struct store *store)
{
    return store ? store->committed : 0;
}

static void write_everything_now(struct store *store, msec now, bool clean)
{
    worker_finish(store->writer);
    store->needs_whole = true;
    start_commit(store, now, clean);
    worker_finish(store->writer);
}

struct store *store_open(const struct store_setup *setup, struct error *error)
{
    struct store *store = calloc(1, sizeof *store);
    if (store)
        store->writer = worker_create(setup->loop, write_batch, on_written, store);
    if (!store || !store->writer) {
        free(store);
        fail_no_memory(error);
        return NULL;
    }
    store->setup = *setup;
    store->stats.healthy = true;
    store->database.lock = -1;
    snprintf(store->database.path, sizeof store->database.path, "%s", setup->path);
    ev_init(&store->write_timer, on_write_due);
    enum outcome outcome = database_open(&store->database, &store->loaded);
    if (outcome == DATABASE_IN_USE || outcome == DATABASE_NEWER) {
        *error = store->database.error;
        store_close(store, false, 0);
        return NULL;
    }
    note_health(store, outcome != DATABASE_FAILED);
    return store;
}

/* Moves the saved times onto this run's clock. The manual clock stands still while we are down. */
static struct saved_table rebase(struct store *store, msec now)
{
    struct loaded *loaded = &store->loaded;
    struct saved_part *parts = BUFFER_ITEMS(&loaded->parts, struct saved_part);
    msec last_alive = now - GREATER(wall_ms() - loaded->run.wall, 0);
    struct saved_table saved = {
        .contents = BUFFER_ITEMS(&loaded->contents, struct saved_content),
        .content_count = BUFFER_COUNT(&loaded->contents, struct saved_content),
        .parts = parts,
        .part_count = BUFFER_COUNT(&loaded->parts, struct saved_part),
        .next_number = loaded->run.next_number,
        .clean = loaded->run.clean,
        .surely_dead = last_alive + (loaded->run.clean ? 0 : heartbeat_ms(store)),
    };
    for (size_t i = 0; i < saved.part_count; i++) {
        parts[i].due += (store->setup.manual_clock ? now : last_alive) - loaded->run.clock;
        if (parts[i].paused_since != NEVER)
            parts[i].paused_since += last_alive - loaded->run.clock;
    }
    return saved;
}

struct area store_saved_cells(struct store *store)
{
    const struct saved_part *parts = BUFFER_ITEMS(&store->loaded.parts, struct saved_part);
    size_t count = BUFFER_COUNT(&store->loaded.parts, struct saved_part);
    uint64_t *ecgis = arena_array(&store->loaded.arena, LESSER(count, MAX_CELLS), sizeof *ecgis);
    struct area cells = {AREA_CELLS, 0, ecgis};
    struct keymap seen = {0};
    for (size_t i = 0; ecgis && i < count && cells.count < MAX_CELLS; i++)
        if (keymap_get(&seen, key_number(parts[i].ecgi)) == KEYMAP_ABSENT &&
            keymap_put(&seen, key_number(parts[i].ecgi), 0))
            ecgis[cells.count++] = parts[i].ecgi;
    keymap_free(&seen);
    return cells;
}

void store_resume(struct store *store, msec now)
{
    const struct buffer *rows = &store->loaded.history;
    for (size_t i = 0; i < BUFFER_COUNT(rows, struct history_row); i++)
        history_add(store->setup.history, &BUFFER_ITEMS(rows, struct history_row)[i]);
    struct saved_table saved = rebase(store, now);
    store->next_number = saved.next_number;
    struct restored restored = table_restore(store->setup.table, &saved);
    if (restored.resumed)
        log_line(saved.clean ? LEVEL_INFO : LEVEL_WARNING,
                 "state: resuming %zu warning%s, counted cell by cell%s", restored.resumed,
                 plural(restored.resumed),
                 saved.clean ? "" : "; the last stop was unclean, so their counters are unknown");
    if (restored.stale)
        log_warning("state: discarded %zu that had been off the air for longer than radio.resume_within_s",
                    restored.stale);
    if (restored.unserved)
        log_warning("state: discarded %zu in cells that are no longer served", restored.unserved);
    if (restored.failed)
        log_error("state: could not resume %zu: out of memory, or too long for radio.si_size_bits",
                  restored.failed);
    loaded_free(&store->loaded);
    database_mark_running(&store->database, true);
    write_everything_now(store, now, false);
}

void store_close(struct store *store, bool clean, msec now)
{
    if (!store)
        return;
    if (clean)
        write_everything_now(store, now, true);
    worker_destroy(store->writer);
    if (clean && store->written)
        database_mark_running(&store->database, false);
    ev_timer_stop(store->setup.loop, &store->write_timer);
    database_close(&store->database);
    loaded_free(&store->loaded);
    batch_free(&store->pending);
    batch_free(&store->writing);
    free(store);
}

struct store_stats store_stats(const struct store *store)
{
    return store->stats;
}
