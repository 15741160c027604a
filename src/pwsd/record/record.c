/*
 * This is the part of the record that runs on the loop. It queues entries and listings, and hands them to the
 * thread as jobs. A job writes all the queued entries, and makes one slice of one listing.
 */
#include "file.h"
#include "gather.h"

#include "io/os/clock.h"
#include "io/os/log.h"
#include "pwsd/disk.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define QUEUE_LIMIT (16 * MIB)
#define MINOR_QUEUE_LIMIT (2 * MIB) /* for N_MINOR entries, so that refusals leave room for the others */
#define KEPT_IN_MEMORY (8 * MIB)    /* the size of a record that has no file */
#define BATCH_IN_MEMORY (16 * KIB)  /* without a file, entries stay queued up to this size, or a listing */
#define TAKEN_AT_ONCE (128 * KIB)   /* of a listing, in one turn of the loop */

struct record {
    struct gathering gathering;
    struct buffer pending; /* entries that no job has been given yet */
    int64_t next_key;      /* for N_KEY */
    msec lost_since;       /* of entries that found no room; or ABSENT */
    uint64_t ticket;       /* the latest that record_flush was given */
    uint64_t written;      /* the latest ticket whose entries are all in the file */
    bool started;          /* record_start has been called, so the file may be touched */
    struct record_stats stats;
    TAILQ_HEAD(, query) queries; /* those in QUERY_WAITING, oldest first */
    struct disk disk;

    /* The job. While the disk is busy, the loop changes none of these fields. */
    struct record_file file;
    struct buffer writing;   /* entries, which stay here after a failure */
    struct query *reading;   /* or NULL */
    uint64_t writing_ticket; /* `ticket` at the start of the job */
};

static size_t unsaved_size(const struct record *record)
{
    return record->pending.size + record->writing.size;
}

static bool enqueue(struct record *record, struct entry entry, size_t limit)
{
    entry.numbers[N_KEY] = record->next_key++;
    bool queued = unsaved_size(record) < limit && entry_append(&record->pending, &entry);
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

/* Queues the gathered entries. They all get the same time, by which the history tells what ended together. */
static void add_gathered(struct record *record)
{
    struct entry entry;
    const struct buffer *cells;
    msec now = record->gathering.groups.size ? wall_ms() : 0;
    for (size_t i = 0; (cells = gather_entry(&record->gathering, i, &entry)); i++) {
        entry.numbers[N_TIME] = now;
        record_add(record, entry, cells);
    }
    if (record->gathering.failed)
        note_loss(record);
    gather_clear(&record->gathering);
}

static bool do_job(void *context)
{
    struct record *record = context;
    return file_work(&record->file, buffer_bytes(&record->writing), record->reading);
}

/* Starts a job. Entries that a failed job has left in `writing` are tried again, before the newer ones. */
static void start_job(struct record *record)
{
    record->reading = TAILQ_FIRST(&record->queries);
    if (record->reading) {
        TAILQ_REMOVE(&record->queries, record->reading, link);
        record->reading->state = QUERY_RUNNING;
    }
    if (!record->writing.size)
        SWAP(record->writing, record->pending);
    else if (buffer_append(&record->writing, record->pending.data, record->pending.size))
        buffer_clear(&record->pending);
    record->writing_ticket = record->ticket;
    disk_start(&record->disk);
}

static bool job_is_due(const struct record *record)
{
    if (!record->started || disk_is_busy(&record->disk))
        return false;
    if (!TAILQ_EMPTY(&record->queries))
        return true;
    if (!record->stats.healthy)
        return record->disk.state == DISK_RETRY_DUE;
    return unsaved_size(record) > (*record->file.path ? 0 : BATCH_IN_MEMORY) || record->file.needs_pruning;
}

static void note_fault(struct record *record, const char *why)
{
    if (record->stats.healthy)
        log_error("record: cannot use %s: %s; events wait in memory until this is fixed", record->file.path,
                  why);
    record->stats.healthy = false;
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

static void on_job_done(void *context, bool succeeded)
{
    struct record *record = context;
    if (record->reading)
        finish_slice(record->reading);
    record->reading = NULL;
    if (*record->file.set_aside.text)
        log_error("record: %s", record->file.set_aside.text);
    *record->file.set_aside.text = '\0';
    if (!succeeded) {
        note_fault(record, record->file.error.text);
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
    add_gathered(record);
    if (record->lost_since != ABSENT && unsaved_size(record) < MINOR_QUEUE_LIMIT / 2)
        close_gap(record);
    record->ticket = ticket;
    if (job_is_due(record))
        start_job(record);
}

uint64_t record_written(const struct record *record)
{
    return *record->file.path && record->stats.healthy && unsaved_size(record) ? record->written : UINT64_MAX;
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
    if (!record->stats.healthy && !disk_is_busy(&record->disk))
        start_job(record);
    return await_job(record, seconds) && !unsaved_size(record);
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
    record_finish(record, DISK_STALLED_AFTER_S);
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

struct record *record_create(struct ev_loop *loop, const struct record_setup *setup)
{
    struct record *record = malloc(sizeof *record);
    if (!record)
        return NULL;
    *record = (struct record){.next_key = wall_us(), .lost_since = ABSENT, .stats.healthy = true};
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
    buffer_free(&record->pending);
    buffer_free(&record->writing);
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
    filter.since = GREATER(filter.since, wall_ms() - record->file.keep_ms);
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
    buffer_free(&query->requests);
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
