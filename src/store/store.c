/* The loop's side of the store: which changes to write, and when. */
#include "database.h"

#include "base/text.h"
#include "os/clock.h"
#include "os/log.h"
#include "os/loop.h"
#include "os/worker.h"

#include <stdio.h>
#include <stdlib.h>

#define BATCH_LIMIT (64 * MIB) /* past this, writing everything afresh is the cheaper way */
#define LONGEST_HEARTBEAT_MS 30000
#define RETRY_AFTER_S 2.0

struct store {
    struct store_setup setup;
    struct worker *writer;
    struct loaded loaded;
    struct batch gathering;
    bool changed;     /* gathering has something that an answer may depend on */
    bool nudged;      /* the heartbeat or a retry is due */
    bool needs_whole; /* a change was lost, so the next batch must hold everything */
    uint64_t history_saved, next_number;
    ev_timer nudge;
    struct store_stats stats;
    /* While the writer is busy these are its own. */
    struct database database;
    struct batch writing;
    bool written;
};

/* While there are warnings we note now and then that we are alive, to know after a crash how long we were
 * down. */
static msec heartbeat_ms(const struct store *store)
{
    msec limit = SECONDS(table_settings(store->setup.table)->resume_within_s);
    return limit ? LESSER(limit / 10, LONGEST_HEARTBEAT_MS) : LONGEST_HEARTBEAT_MS;
}

static void empty(struct batch *batch)
{
    buffer_clear(&batch->changes);
    arena_reset(&batch->arena);
}

static void add(struct batch *batch, const struct change *change)
{
    buffer_append(&batch->changes, change, sizeof *change);
}

static void add_content(struct batch *batch, const struct content *content)
{
    struct saved_content saved = {content->number, content->payload, content->period_s, content->count};
    struct payload *payload = &saved.payload;
    payload->body.data = arena_copy(&batch->arena, payload->body.data, payload->body.size);
    payload->coordinates.data =
        arena_copy(&batch->arena, payload->coordinates.data, payload->coordinates.size);
    struct change change = {PUT_CONTENT, .content = arena_copy(&batch->arena, &saved, sizeof saved)};
    if (change.content && payload->body.data && payload->coordinates.data)
        add(batch, &change);
    else
        batch->changes.failed = true;
}

static void add_parts(struct batch *batch, enum change_kind kind, const struct cell *cell,
                      const struct warning *warning)
{
    for (const struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++)
        if (part->content)
            add(batch, &(struct change){kind, .part = part_save(cell, part)});
}

static void add_everything(struct store *store)
{
    const struct table *table = store->setup.table;
    struct batch *batch = &store->gathering;
    empty(batch);
    store->history_saved = 0;
    for (const struct content *content = table_contents(table); content; content = LIST_NEXT(content, link))
        add_content(batch, content);
    for (size_t i = 0; i < table_cell_count(table); i++) {
        const struct cell *cell = table_cell_at(table, i);
        for (size_t j = 0; j < cell->warning_count; j++)
            add_parts(batch, PUT_PART, cell, cell_warning(cell, j));
    }
}

static void add_new_history(struct store *store)
{
    const struct history *history = store->setup.history;
    size_t first = history_count(history);
    while (first && history_at(history, first - 1)->seq > store->history_saved)
        first--;
    store->gathering.oldest_history = first < history_count(history) ? history_at(history, 0)->seq : 0;
    for (size_t i = first; i < history_count(history); i++)
        add(&store->gathering, &(struct change){PUT_HISTORY, .history = *history_at(history, i)});
    store->history_saved = history->last_seq;
}

void store_observe(struct store *store, const struct event *event)
{
    struct batch *batch = &store->gathering;
    if (event->kind == EVENT_CHANGED || event->kind == EVENT_ENDED) {
        add_parts(batch, event->kind == EVENT_CHANGED ? PUT_PART : DELETE_PART, event->cell, event->warning);
    } else if (event->kind == EVENT_CONTENT_ADDED) {
        store->next_number = GREATER(store->next_number, event->content->number + 1);
        add_content(batch, event->content);
    } else if (event->kind == EVENT_CONTENT_GONE) {
        add(batch, &(struct change){DELETE_CONTENT, .number = event->content->number});
    } else {
        return;
    }
    store->changed = true;
    store->needs_whole |= batch->changes.failed || batch->changes.size + batch->arena.total > BATCH_LIMIT;
    if (store->needs_whole)
        empty(batch);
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
    store->setup.committed(store->setup.context, store->writing.ticket);
    store->stats.commits += store->written;
    store->needs_whole |= !store->written;
    note_health(store, store->written);
    empty(&store->writing);
    if (!store->written)
        loop_after(store->setup.loop, &store->nudge, RETRY_AFTER_S);
    else if (table_warning_count(store->setup.table))
        loop_after(store->setup.loop, &store->nudge, (double)heartbeat_ms(store) / 1000);
}

static void on_nudge(struct ev_loop *loop, ev_timer *nudge, int events)
{
    CONTAINER_OF(nudge, struct store, nudge)->nudged = true;
}

static void start_commit(struct store *store, msec now, bool clean)
{
    struct batch *batch = &store->gathering;
    if (store->needs_whole)
        add_everything(store);
    add_new_history(store);
    batch->whole = store->needs_whole;
    batch->run = (struct run){now, wall_ms(), store->next_number, clean};
    batch->ticket = store->writing.ticket + 1;
    store->changed = store->nudged = store->needs_whole = false;
    ev_timer_stop(store->setup.loop, &store->nudge);

    struct batch spare = store->writing;
    store->writing = *batch;
    *batch = spare;
    worker_start(store->writer);
}

void store_commit(struct store *store, msec now)
{
    if ((store->changed || store->nudged) && !worker_is_busy(store->writer))
        start_commit(store, now, false);
}

uint64_t store_ticket(const struct store *store)
{
    return store->writing.ticket + store->changed;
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
    ev_init(&store->nudge, on_nudge);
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
        .last_alive = store->setup.manual_clock ? now : last_alive,
        .surely_dead = last_alive + (loaded->run.clean ? 0 : heartbeat_ms(store)),
    };
    for (size_t i = 0; i < saved.part_count; i++) {
        parts[i].due += saved.last_alive - loaded->run.clock;
        if (parts[i].paused_since != NEVER)
            parts[i].paused_since += last_alive - loaded->run.clock;
    }
    return saved;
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
    if (restored.homeless)
        log_warning("state: discarded %zu in cells that are no longer served", restored.homeless);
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
    ev_timer_stop(store->setup.loop, &store->nudge);
    database_close(&store->database);
    loaded_free(&store->loaded);
    buffer_free(&store->gathering.changes);
    buffer_free(&store->writing.changes);
    arena_free(&store->gathering.arena);
    arena_free(&store->writing.arena);
    free(store);
}

struct store_stats store_stats(const struct store *store)
{
    return store->stats;
}
