/*
 * This is the part of the record that runs on the event loop. It queues new entries and queries, and hands
 * them to the record's thread as jobs. A job writes all the queued entries, and makes the next piece (slice)
 * of one query's output.
 */
#include "file.h"
#include "gather.h"
#include "unended.h"
#include "wall_watch.h"

#include "io/os/clock.h"
#include "io/os/log.h"
#include "pwsd/disk.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define QUEUE_LIMIT (16 * MIB)
/* The queue's limit for requests that changed nothing, so that those cannot crowd out the other events. */
#define MINOR_QUEUE_LIMIT (2 * MIB)
#define KEPT_IN_MEMORY (8 * MIB)   /* the size of a record that has no file */
#define BATCH_IN_MEMORY (16 * KIB) /* with no file, events are inserted in batches of this many octets */
#define TAKEN_AT_ONCE (128 * KIB)  /* the most octets of output that one query_take hands over */

/*
 * Whether the record's file can be written. A job is one transaction on that file. The mode is
 * RECORD_STARTING until the first job has ended or stalled.
 */
enum record_mode {
    RECORD_CREATED,  /* record_start has not been called, so the file must not be touched */
    RECORD_STARTING, /* nothing has been written yet, and nothing has failed */
    RECORD_HEALTHY,  /* the last job succeeded */
    RECORD_FAILING,  /* the last job failed, or the present one has stalled */
};

/* The record of events. A job is one transaction, which the record's thread runs on the SQLite file. */
struct record {
    enum record_mode mode;
    const struct clock *clock;
    struct gathering gathering;
    struct batch pending;        /* events that no job has been given yet */
    int64_t next_key;            /* the running number (N_KEY) for the next entry */
    uint64_t queued;             /* the number of entries that this run has queued */
    bool has_lost_events;        /* an entry was dropped, for a full queue or lack of memory */
    uint64_t ticket;             /* the sequence number of the latest request or state change */
    uint64_t written;            /* the highest such number whose entries are all in the file */
    TAILQ_HEAD(, query) queries; /* the queries in QUERY_WAITING, oldest first */
    struct unended *next_search; /* a search for warnings with no recorded end, not yet begun; or NULL */
    struct wall_watch wall;

    /* While a job is running (disk_is_busy), the event loop must not change the fields below `disk`. */
    struct disk disk;
    struct record_file file;
    struct job job;      /* if a job fails, job.batch and job.syncs are kept for the next job */
    uint64_t job_ticket; /* `ticket` at the start of the job */
    /* The search for warnings with no recorded end, which each successful job continues; or NULL. */
    struct unended *search;
    int search_status;     /* what unended_step last returned */
    struct buffer endings; /* a queue of the entries that the search has made in this job */
};

static size_t unsaved_size(const struct record *record)
{
    return record->pending.entries.size + record->job.batch.entries.size;
}

/* Returns the time span of the events that could not be queued, unless the file already notes their loss. */
static struct span lost_span(const struct record *record)
{
    struct span lost = record->pending.lost;
    span_merge(&lost, record->job.batch.lost);
    return lost;
}

static bool has_unsaved(const struct record *record)
{
    return unsaved_size(record) || lost_span(record).until;
}

/*
 * Returns how many octets may be queued before this entry is dropped. An ENTRY_START is never dropped,
 * because it carries the time span of the events that earlier runs lost.
 */
static size_t queue_limit(const struct entry *entry)
{
    if (entry->numbers[N_KIND] == ENTRY_START)
        return SIZE_MAX;
    return entry->numbers[N_MINOR] == ABSENT ? QUEUE_LIMIT : MINOR_QUEUE_LIMIT;
}

void record_add(struct record *record, struct entry entry, const struct buffer *cells)
{
    struct batch *pending = &record->pending;
    size_t limit = queue_limit(&entry);
    entry.numbers[N_KEY] = record->next_key++;
    if (cells)
        entry.fields[F_CELLS] = buffer_bytes(cells);
    bool queued =
        !(cells && cells->failed) && unsaved_size(record) < limit && entry_append(&pending->entries, &entry);
    span_include(queued ? &pending->times : &pending->lost, entry.numbers[N_TIME]);
    record->queued += queued;
    wall_watch_note_event(&record->wall);
}

void record_observe(struct record *record, const struct event *event)
{
    gather_event(&record->gathering, event);
}

/*
 * Queues the events that record_observe has noted since the last call. All get the time `now`, so that
 * `pwsctl history` can tell which warnings ended together.
 */
static void add_gathered(struct record *record, msec now)
{
    struct entry entry;
    const struct buffer *cells;
    for (size_t i = 0; (cells = gather_entry(&record->gathering, i, &entry)); i++) {
        entry.numbers[N_TIME] = now;
        record_add(record, entry, cells);
    }
    if (record->gathering.failed)
        span_include(&record->pending.lost, now);
    gather_clear(&record->gathering);
}

static bool do_job(void *context)
{
    struct record *record = context;
    bool saved = file_work(&record->file, &record->job);
    if (saved && record->search)
        record->search_status = unended_step(record->search, record->file.sqlite, &record->endings);
    return saved;
}

/* Moves the pending events into the job's batch, behind any that a failed job has left there. */
static void take_pending(struct record *record)
{
    struct batch *batch = &record->job.batch;
    struct batch *pending = &record->pending;
    if (!batch->entries.size)
        SWAP(batch->entries, pending->entries);
    else if (!buffer_append(&batch->entries, pending->entries.data, pending->entries.size))
        span_merge(&batch->lost, pending->times);
    span_merge(&batch->times, pending->times);
    span_merge(&batch->lost, pending->lost);
    record->has_lost_events |= batch->lost.until != 0;
    buffer_clear(&pending->entries);
    pending->times = pending->lost = (struct span){0};
}

static void start_job(struct record *record)
{
    struct job *job = &record->job;
    struct wall_verdict wall = wall_watch_start_job(&record->wall, clock_host(record->clock));
    job->prune_before = GREATER(wall.trusted_time - record->file.keep_ms, 0);
    job->syncs |= wall.must_sync;
    take_pending(record);
    job->query = TAILQ_FIRST(&record->queries);
    if (job->query) {
        TAILQ_REMOVE(&record->queries, job->query, link);
        job->query->state = QUERY_RUNNING;
    }
    if (!record->search)
        SWAP(record->search, record->next_search);
    record->job_ticket = record->ticket;
    disk_start(&record->disk);
}

static bool is_searching(const struct record *record)
{
    return record->search || record->next_search;
}

static void drop_searches(struct record *record)
{
    unended_destroy(record->search);
    unended_destroy(record->next_search);
    record->search = record->next_search = NULL;
}

static bool job_is_due(const struct record *record)
{
    if (record->mode == RECORD_CREATED || disk_is_busy(&record->disk))
        return false;
    if (!TAILQ_EMPTY(&record->queries))
        return true;
    if (record->mode == RECORD_FAILING)
        return record->disk.state == DISK_RETRY_DUE;
    return (*record->file.path ? has_unsaved(record) : unsaved_size(record) > BATCH_IN_MEMORY) ||
           record->file.needs_pruning || is_searching(record) ||
           clock_host(record->clock) >= record->wall.job_due_at;
}

static void note_fault(struct record *record, const char *why)
{
    if (record->mode != RECORD_FAILING)
        log_error("record: cannot use %s: %s; events wait in memory until this is fixed", record->file.path,
                  why);
    record->mode = RECORD_FAILING;
}

static void on_stalled(void *record)
{
    note_fault(record, DISK_STALL_REASON);
}

static void finish_slice(struct query *query)
{
    bool is_closed = query->state == QUERY_CLOSED;
    query->state = QUERY_READY;
    if (is_closed)
        query_close(query);
}

/* Queues the entries made for warnings whose end was never recorded, and frees the search if it is over. */
static void take_endings(struct record *record)
{
    struct bytes endings = buffer_bytes(&record->endings);
    for (struct entry entry; entry_take(&endings, &entry);) {
        entry.numbers[N_TIME] = wall_ms();
        record_add(record, entry, NULL);
    }
    buffer_free(&record->endings);
    if (record->search_status == SQLITE_OK)
        return;
    if (record->search_status != SQLITE_DONE)
        log_warning("record: cannot look for warnings that have no ending: %s",
                    sqlite3_errstr(record->search_status));
    drop_searches(record);
}

static void on_job_done(void *context, bool succeeded)
{
    struct record *record = context;
    struct batch *batch = &record->job.batch;
    if (record->job.query)
        finish_slice(record->job.query);
    if (*record->file.set_aside.text)
        log_error("record: %s", record->file.set_aside.text);
    *record->file.set_aside.text = '\0';
    if (!succeeded) {
        note_fault(record, record->file.error.text);
        return;
    }
    if (record->mode == RECORD_FAILING)
        log_info("record: %s can be written again", record->file.path);
    record->mode = RECORD_HEALTHY;
    record->written = record->job_ticket;
    record->job.syncs = false;
    buffer_clear(&batch->entries);
    batch->times = batch->lost = (struct span){0};
    if (record->search)
        take_endings(record);
}

void record_flush(struct record *record, uint64_t ticket)
{
    if (record->mode == RECORD_CREATED)
        return;
    add_gathered(record, wall_watch_read(&record->wall, clock_host(record->clock)));
    record->ticket = ticket;
    if (job_is_due(record))
        start_job(record);
}

uint64_t record_written(const struct record *record)
{
    bool is_awaited = *record->file.path && record->mode != RECORD_FAILING && has_unsaved(record);
    return is_awaited ? record->written : UINT64_MAX;
}

/* Waits for the job that is running, unless that job has already stalled. Returns whether none is running. */
static bool await_job(struct record *record, double seconds)
{
    return disk_finish(&record->disk, record->disk.state == DISK_STALLED ? 0 : seconds);
}

bool record_finish(struct record *record, double seconds)
{
    if (!await_job(record, seconds))
        return false;
    record_flush(record, record->ticket);
    if (record->mode == RECORD_FAILING && !disk_is_busy(&record->disk))
        start_job(record);
    return await_job(record, seconds) && !has_unsaved(record);
}

static struct entry entry_of_run(enum entry_kind kind)
{
    struct entry entry = entry_of(kind, wall_ms());
    entry_set_text(&entry, F_WHY, PWSD_VERSION);
    return entry;
}

/*
 * Queues the events that earlier runs of pwsd could not write to the record. Their times, and the times of
 * events that those runs lost altogether, are added to the pending batch. record_missing reports these times
 * to the state file until a commit succeeds, so the loss is still known if pwsd crashes again before then.
 */
static void inherit(struct batch *pending, struct earlier_runs earlier)
{
    struct span times = {0};
    struct bytes queue = earlier.unsaved;
    for (struct entry entry; entry_take(&queue, &entry);) {
        span_include(&times, entry.numbers[N_TIME]);
        if (entry.numbers[N_KIND] != ENTRY_ENDED)
            span_include(&times, entry.numbers[N_STARTED]);
    }
    bool queued = buffer_append(&pending->entries, earlier.unsaved.data, earlier.unsaved.size);
    span_merge(queued ? &pending->times : &pending->lost, times);
    span_merge(&pending->times, earlier.missing);
    span_include(&pending->times, earlier.died_at);
}

void record_start(struct record *record, struct earlier_runs earlier)
{
    struct entry start = entry_of_run(ENTRY_START);
    start.numbers[N_STARTED] = earlier.missing.from;
    start.numbers[N_CONTENT] = GREATER(earlier.missing.until, earlier.died_at);
    inherit(&record->pending, earlier);
    record_add(record, start, NULL);
    record->file.must_exist = earlier.wrote_record;
    record->mode = RECORD_STARTING;
}

void record_end_lost_warnings(struct record *record, const struct table *resumed, msec saved_at)
{
    record->next_search = unended_create(resumed, saved_at);
    if (!record->next_search)
        log_warning("record: cannot look for warnings that have no ending: out of memory");
}

/*
 * If this run lost events, or was still searching for warnings with no recorded end, the `stop` event is
 * marked so that pwsd searches at its next start.
 */
void record_stop(struct record *record)
{
    record_flush(record, record->ticket);
    bool is_idle = !is_searching(record) || await_job(record, DISK_STALLED_AFTER_S);
    struct entry stop = entry_of_run(ENTRY_STOP);
    stop.numbers[N_REASON] = record->has_lost_events || is_searching(record) ? REASON_LOST : ABSENT;
    if (is_searching(record) && is_idle)
        drop_searches(record);
    record_add(record, stop, NULL);
    if (!record_finish(record, DISK_STALLED_AFTER_S) && *record->file.path)
        note_fault(record, DISK_STALL_REASON); /* so that record_missing includes what is still queued */
}

struct span record_missing(const struct record *record)
{
    struct span missing = lost_span(record);
    if (record->mode != RECORD_HEALTHY) {
        span_merge(&missing, record->job.batch.times);
        span_merge(&missing, record->pending.times);
    }
    return missing;
}

void record_copy_unsaved(const struct record *record, struct buffer *out)
{
    struct entry gap = entry_of_gap(lost_span(record), NO_ROOM_REASON);
    buffer_append(out, record->job.batch.entries.data, record->job.batch.entries.size);
    buffer_append(out, record->pending.entries.data, record->pending.entries.size);
    if (gap.numbers[N_TIME] && !out->failed)
        out->failed = !entry_append(out, &gap);
}

struct record_stats record_stats(const struct record *record)
{
    return (struct record_stats){record->queued, record->mode != RECORD_FAILING};
}

struct record *record_create(struct ev_loop *loop, const struct record_setup *setup)
{
    struct record *record = malloc(sizeof *record);
    if (!record)
        return NULL;
    *record = (struct record){
        .clock = setup->clock, .next_key = wall_us(), .wall = wall_watch_begin(clock_host(setup->clock))};
    record->file.keep_ms = setup->keep_days * DAY_MS;
    record->file.keep_octets = (int64_t)(setup->state_path ? setup->keep_mb * (uint64_t)MIB : KEPT_IN_MEMORY);
    if (setup->state_path)
        snprintf(record->file.path, PATH_MAX, "%.4080s.record", path_resolve(setup->state_path).text);
    TAILQ_INIT(&record->queries);
    if (disk_open(&record->disk, loop, (struct disk_hooks){do_job, on_job_done, on_stalled, record}))
        return record;
    free(record);
    return NULL;
}

void record_destroy(struct record *record)
{
    if (!record)
        return;
    await_job(record, DISK_STALLED_AFTER_S);
    if (!disk_close(&record->disk))
        return; /* the thread hangs on the disk and still uses the record, so nothing is freed */
    file_close(&record->file);
    gather_clear(&record->gathering);
    drop_searches(record);
    buffer_free(&record->pending.entries);
    buffer_free(&record->job.batch.entries);
    free(record);
}

struct query *query_open_reader(struct record *record, query_reader *reader, const void *arguments,
                                size_t size)
{
    struct query *query = malloc(sizeof *query + size);
    if (!query)
        return NULL;
    *query = (struct query){.record = record, .reader = reader, .filter.cell = ABSENT};
    if (size)
        memcpy(query->arguments, arguments, size);
    TAILQ_INSERT_TAIL(&record->queries, query, link);
    return query;
}

struct query *query_open(struct record *record, struct filter filter)
{
    struct query *query = query_open_reader(record, filter.history ? read_history : read_events, NULL, 0);
    if (query)
        query->filter = filter;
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
    buffer_free(&query->items);
    buffer_free(&query->slice);
    free(query);
}

bool query_is_ready(const struct query *query)
{
    return query->state == QUERY_READY || query->record->disk.state == DISK_STALLED;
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
    if (job_is_due(query->record))
        start_job(query->record);
    return true;
}
