/* The loop's side of the record: the queue of entries, the listings under way, and the thread's turns. */
#include "file.h"

#include "io/os/clock.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/os/worker.h"

#include <stdio.h>
#include <stdlib.h>

#define QUEUE_LIMIT (16 * MIB)
#define MINOR_QUEUE_LIMIT (2 * MIB) /* so that a flood of refusals leaves room for the rest */
#define KEPT_IN_MEMORY (8 * MIB)
#define BATCH_IN_MEMORY (16 * KIB) /* with no file to reach, entries can wait for this, or for a listing */
#define TAKEN_AT_ONCE (128 * KIB)
#define RETRY_AFTER_S 2.0
#define STALLED_AFTER_S 2.0

struct record {
    struct ev_loop *loop;
    struct gathering gathering;
    struct buffer pending;
    int64_t next_key;
    msec lost_since; /* of entries that found no room; or ABSENT */
    uint64_t ticket, written;
    bool started, retry_due, stalled;
    ev_timer retry, stall;
    struct record_stats stats;
    TAILQ_HEAD(, query) queries; /* that wait for a slice */

    struct worker *worker; /* while it is busy, the rest is its own */
    struct record_file file;
    struct buffer writing;
    struct query *reading;
    uint64_t writing_ticket;
    bool kept;
};

static size_t unsaved(const struct record *record)
{
    return record->pending.size + record->writing.size;
}

static bool enqueue(struct record *record, struct entry entry, size_t limit)
{
    entry.numbers[N_KEY] = record->next_key++;
    bool queued = unsaved(record) < limit && entry_append(&record->pending, &entry);
    record->stats.events += queued;
    return queued;
}

static void note_loss(struct record *record)
{
    if (record->lost_since == ABSENT)
        record->lost_since = wall_ms() - 1000; /* a request's time was taken before it was carried out */
}

static void close_gap(struct record *record)
{
    struct entry gap = entry_of(ENTRY_GAP, wall_ms());
    gap.numbers[N_STARTED] = record->lost_since;
    entry_set_text(&gap, F_WHY, "events could not be kept, for want of disk or memory");
    if (enqueue(record, gap, MINOR_QUEUE_LIMIT))
        record->lost_since = ABSENT;
}

void record_add(struct record *record, struct entry entry, const struct buffer *cells)
{
    if (cells)
        entry.fields[F_CELLS] = buffer_bytes(cells);
    if ((cells && cells->failed) ||
        !enqueue(record, entry, entry.numbers[N_MINOR] == ABSENT ? QUEUE_LIMIT : MINOR_QUEUE_LIMIT))
        note_loss(record);
}

void record_observe(struct record *record, const struct event *event)
{
    gather_event(&record->gathering, event);
}

static void work(void *context)
{
    struct record *record = context;
    record->kept = file_work(&record->file, buffer_bytes(&record->writing), record->reading);
}

/* Entries that a failure has left in `writing` are tried again, with those that have come since. */
static void start_work(struct record *record)
{
    if (!record->started || worker_is_busy(record->worker))
        return;
    bool has_chores =
        unsaved(record) > (*record->file.path ? 0 : BATCH_IN_MEMORY) || record->file.needs_pruning;
    record->reading = TAILQ_FIRST(&record->queries);
    if (!record->reading && !(record->stats.healthy ? has_chores : record->retry_due))
        return;
    if (record->reading) {
        TAILQ_REMOVE(&record->queries, record->reading, link);
        record->reading->state = QUERY_RUNNING;
    }
    if (!record->writing.size)
        SWAP(record->writing, record->pending);
    else if (buffer_append(&record->writing, record->pending.data, record->pending.size))
        buffer_clear(&record->pending);
    record->writing_ticket = record->ticket;
    record->retry_due = false;
    loop_after(record->loop, &record->stall, STALLED_AFTER_S);
    worker_start(record->worker);
}

static void note_fault(struct record *record, const char *why)
{
    if (record->stats.healthy)
        log_error("record: cannot use %s: %s; events wait in memory until this is mended", record->file.path,
                  why);
    record->stats.healthy = false;
}

static void on_worked(void *context)
{
    struct record *record = context;
    struct query *query = record->reading;
    ev_timer_stop(record->loop, &record->stall);
    record->stalled = false;
    record->reading = NULL;
    if (query) {
        bool is_closed = query->state == QUERY_CLOSED;
        query->state = QUERY_READY;
        if (is_closed)
            query_close(query);
    }
    if (*record->file.set_aside.text)
        log_error("record: %s", record->file.set_aside.text);
    *record->file.set_aside.text = '\0';
    if (!record->kept) {
        note_fault(record, record->file.error.text);
        loop_after(record->loop, &record->retry, RETRY_AFTER_S);
        return;
    }
    if (!record->stats.healthy)
        log_info("record: %s can be written again", record->file.path);
    record->stats.healthy = true;
    record->written = record->writing_ticket;
    buffer_clear(&record->writing);
}

void record_flush(struct record *record, uint64_t ticket)
{
    if (!record->started)
        return;
    if (!gather_flush(&record->gathering, record))
        note_loss(record);
    if (record->lost_since != ABSENT && unsaved(record) < MINOR_QUEUE_LIMIT / 2)
        close_gap(record);
    record->ticket = ticket;
    start_work(record);
}

uint64_t record_written(const struct record *record)
{
    return *record->file.path && record->stats.healthy && unsaved(record) ? record->written : UINT64_MAX;
}

bool record_finish(struct record *record, double seconds)
{
    if (!worker_finish(record->worker, record->stalled ? 0 : seconds))
        return false;
    record->retry_due = true;
    record_flush(record, record->ticket);
    return worker_finish(record->worker, seconds) && !unsaved(record);
}

static void add_version(struct record *record, enum entry_kind kind, msec died_at)
{
    struct entry entry = entry_of(kind, wall_ms());
    entry.numbers[N_STARTED] = died_at;
    entry_set_text(&entry, F_WHY, PWSD_VERSION);
    record_add(record, entry, NULL);
}

void record_start(struct record *record, struct bytes unsaved, msec died_at)
{
    if (!buffer_append(&record->pending, unsaved.data, unsaved.size))
        note_loss(record);
    add_version(record, ENTRY_START, died_at);
    record->started = true;
}

/* With events lost and no gap to say so, the missing stop makes the next start write one. */
void record_stop(struct record *record)
{
    record_flush(record, record->ticket);
    if (record->lost_since == ABSENT)
        add_version(record, ENTRY_STOP, ABSENT);
    record_finish(record, STALLED_AFTER_S);
}

void record_copy_unsaved(const struct record *record, struct buffer *out)
{
    buffer_append(out, record->writing.data, record->writing.size);
    buffer_append(out, record->pending.data, record->pending.size);
}

struct record_stats record_stats(const struct record *record)
{
    return record->stats;
}

static void on_retry(struct ev_loop *loop, ev_timer *timer, int events)
{
    CONTAINER_OF(timer, struct record, retry)->retry_due = true;
}

/* We may have been stopped ourselves, so the thread's word is looked for first. */
static void on_stall(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct record *record = CONTAINER_OF(timer, struct record, stall);
    record->stalled = !worker_finish(record->worker, 0);
    if (record->stalled)
        note_fault(record, "a write has taken over 2 s");
}

struct record *record_create(struct ev_loop *loop, const struct record_setup *setup)
{
    struct record *record = malloc(sizeof *record);
    if (!record)
        return NULL;
    *record =
        (struct record){.loop = loop, .next_key = wall_us(), .lost_since = ABSENT, .stats.healthy = true};
    record->file.keep_ms = setup->keep_days * DAY_MS;
    record->file.keep_octets = (int64_t)(setup->state_path ? setup->keep_mb * (uint64_t)MIB : KEPT_IN_MEMORY);
    if (setup->state_path)
        snprintf(record->file.path, PATH_MAX, "%.4080s.record", path_resolve(setup->state_path).text);
    TAILQ_INIT(&record->queries);
    ev_init(&record->retry, on_retry);
    ev_init(&record->stall, on_stall);
    if ((record->worker = worker_create(loop, work, on_worked, record)))
        return record;
    free(record);
    return NULL;
}

void record_destroy(struct record *record)
{
    if (!record)
        return;
    bool is_idle = worker_finish(record->worker, record->stalled ? 0 : STALLED_AFTER_S);
    ev_timer_stop(record->loop, &record->retry);
    ev_timer_stop(record->loop, &record->stall);
    if (!is_idle) {
        worker_abandon(record->worker); /* whose thread still uses the record */
        return;
    }
    worker_destroy(record->worker);
    file_close(&record->file);
    gather_flush(&record->gathering, NULL);
    buffer_free(&record->pending);
    buffer_free(&record->writing);
    free(record);
}

struct query *query_open(struct record *record, struct filter filter)
{
    struct query *query = malloc(sizeof *query);
    if (query) {
        *query = (struct query){.record = record, .filter = filter};
        TAILQ_INSERT_TAIL(&record->queries, query, link);
    }
    return query;
}

void query_close(struct query *query)
{
    if (!query)
        return;
    if (query->state == QUERY_RUNNING) {
        query->state = QUERY_CLOSED;
        return;
    }
    if (query->state == QUERY_WAITING)
        TAILQ_REMOVE(&query->record->queries, query, link);
    buffer_free(&query->requests);
    buffer_free(&query->slice);
    free(query);
}

bool query_is_ready(const struct query *query)
{
    return query->state == QUERY_READY || query->record->stalled;
}

const char *query_failure(const struct query *query)
{
    if (query->state != QUERY_READY)
        return "the record's disk does not answer";
    return *query->error.text ? query->error.text : NULL;
}

bool query_take(struct query *query, struct buffer *out)
{
    size_t size = LESSER(query->slice.size, TAKEN_AT_ONCE);
    buffer_append(out, query->slice.data, size);
    buffer_drain(&query->slice, size);
    if (query->slice.size || query->ended)
        return query->slice.size;
    query->state = QUERY_WAITING;
    TAILQ_INSERT_TAIL(&query->record->queries, query, link);
    start_work(query->record);
    return true;
}
