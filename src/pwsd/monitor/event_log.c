/*
 * This file turns the warning table's events into lines for the log and for `pwsctl watch`. Events of one
 * turn of the event loop that differ only in their cell are merged, so a broadcast in 256 cells makes one
 * line.
 */
#include "event_log.h"

#include "base/text.h"
#include "io/os/log.h"

#include <inttypes.h>
#include <stdlib.h>

#define MAX_ENTRIES 1024 /* when this many lines are collected, they are written at once */
#define SLOT_BITS 11     /* the hash table has 2^11 slots, so it is at most half full */
#define CELLS_NAMED 4    /* a line names this many cells, and only counts the rest */

enum topic { BROADCAST, SKIPPED, ENDED, GAVE_UP, TOO_LONG, CELL_UP, CELL_DOWN };

/*
 * Everything that a log line says about an event, except its cell. Events with equal subjects are merged into
 * one line.
 */
struct subject {
    enum topic topic;
    struct warning_id id;
    uint32_t number; /* for BROADCAST and ENDED: how many broadcasts the warning has had so far */
    /*
     * For ENDED, an end_reason; for CELL_UP and CELL_DOWN, the cell's fault bits; otherwise the SIB's number,
     * or 0.
     */
    uint32_t detail;
    enum counter counter;
};

/* One log line to be written: what happened, and the cells in which it happened. */
struct entry {
    struct subject subject;
    uint32_t slot; /* its index in event_log.slots */
    size_t cell_count;
    uint32_t cells[CELLS_NAMED];
};

struct event_log {
    struct watch *watch;
    struct entry entries[MAX_ENTRIES];
    struct entry *slots[1 << SLOT_BITS]; /* a hash table of the entries by subject, with linear probing */
    size_t count;                        /* how many entries are in use */
    /*
     * Each kind of event (topic) has its own rate limit, so that many lines about broadcasts cannot suppress
     * the line about a failed cell.
     */
    struct log_limit limits[CELL_DOWN + 1];
};

static const struct {
    const char *event;
    enum log_level level;
    struct log_limit limit;
} topics[] = {
    [BROADCAST] = {"broadcast", LEVEL_INFO, {.burst = 500, .per_second = 20}},
    [SKIPPED] = {"skipped", LEVEL_WARNING, {.burst = 20, .per_second = 1}},
    [ENDED] = {"ended", LEVEL_INFO, {.burst = 500, .per_second = 10}},
    [GAVE_UP] = {"gave-up", LEVEL_WARNING, {.burst = 20, .per_second = 1}},
    [TOO_LONG] = {"too-long", LEVEL_WARNING, {.burst = 20, .per_second = 1}},
    [CELL_UP] = {"cell-up", LEVEL_INFO, {.burst = 100, .per_second = 2}},
    [CELL_DOWN] = {"cell-down", LEVEL_WARNING, {.burst = 100, .per_second = 2}},
};

struct event_log *event_log_create(struct watch *watch)
{
    struct event_log *log = calloc(1, sizeof *log);
    if (!log)
        return NULL;
    log->watch = watch;
    for (size_t i = 0; i < ARRAY_LEN(topics); i++)
        log->limits[i] = topics[i].limit;
    return log;
}

static bool same_subject(const struct subject *a, const struct subject *b)
{
    return a->topic == b->topic && warning_id_equal(a->id, b->id) && a->number == b->number &&
           a->detail == b->detail && a->counter == b->counter;
}

static size_t first_slot(const struct subject *subject)
{
    uint64_t key = (uint64_t)warning_id_rank(subject->id) << 32 | subject->number;
    return (size_t)(key * 0x9e3779b97f4a7c15U >> (64 - SLOT_BITS)); /* Fibonacci hashing */
}

/* Returns the entry that has this subject, and adds one if there is none. */
static inline struct entry *entry_for(struct event_log *log, const struct subject *subject)
{
    size_t slot = first_slot(subject);
    for (; log->slots[slot]; slot = (slot + 1) % ARRAY_LEN(log->slots))
        if (same_subject(&log->slots[slot]->subject, subject))
            return log->slots[slot];
    if (log->count == MAX_ENTRIES) {
        event_log_flush(log);
        slot = first_slot(subject);
    }
    log->entries[log->count] = (struct entry){.subject = *subject, .slot = (uint32_t)slot};
    return log->slots[slot] = &log->entries[log->count++];
}

static inline void add_cell(struct event_log *log, uint32_t cell, const struct subject *subject)
{
    struct entry *entry = entry_for(log, subject);
    if (entry->cell_count < CELLS_NAMED)
        entry->cells[entry->cell_count] = cell;
    entry->cell_count++;
}

void event_log_observe(struct event_log *log, const struct event *event)
{
    const struct warning *warning = event->warning;
    if (event->kind == EVENT_COUNTED) {
        enum sib sib = event->content->payload.sib;
        struct count count = part_count(&warning->parts[sib == SIB10 ? PRIMARY : TEXT]);
        add_cell(log, cell_id(event->cell),
                 &(struct subject){BROADCAST, warning->id, count.broadcasts, sib_number(sib), count.counter});
        if (event->skipped)
            add_cell(log, cell_id(event->cell),
                     &(struct subject){SKIPPED, warning->id, .detail = sib_number(sib)});
    } else if (event->kind == EVENT_ENDED) {
        struct count count = part_count(warning_counted_part(warning));
        add_cell(log, cell_id(event->cell),
                 &(struct subject){ENDED, warning->id, count.broadcasts, event->reason, count.counter});
    } else if (event->kind == EVENT_GAVE_UP) {
        add_cell(log, cell_id(event->cell),
                 &(struct subject){GAVE_UP, warning->id, .detail = sib_number(event->content->payload.sib)});
    } else if (event->kind == EVENT_TOO_LONG) {
        add_cell(log, cell_id(event->cell), &(struct subject){TOO_LONG, .id = warning->id});
    } else if (event->kind == EVENT_CELL_UP || event->kind == EVENT_CELL_DOWN) {
        add_cell(log, cell_id(event->cell),
                 &(struct subject){event->kind == EVENT_CELL_UP ? CELL_UP : CELL_DOWN,
                                   .detail = event->cell->faults});
    }
}

static struct label cells_label(const struct entry *entry)
{
    struct label label;
    int used = snprintf(label.text, sizeof label.text, "cell%s", plural(entry->cell_count));
    for (size_t i = 0; i < LESSER(entry->cell_count, CELLS_NAMED); i++)
        used += snprintf(label.text + used, sizeof label.text - (size_t)used, " 0x%x", entry->cells[i]);
    if (entry->cell_count > CELLS_NAMED)
        snprintf(label.text + used, sizeof label.text - (size_t)used, " and %zu more",
                 entry->cell_count - CELLS_NAMED);
    return label;
}

static void describe(const struct entry *entry, char *text, size_t size)
{
    const struct subject *subject = &entry->subject;
    struct label warning = warning_label(subject->id);
    struct label cells = cells_label(entry);
    char count[24] = "(count unknown)";
    if (subject->counter != COUNTER_UNKNOWN)
        snprintf(count, sizeof count, "%s%u", subject->counter == COUNTER_OVERFLOW ? "over " : "",
                 subject->number);
    switch (subject->topic) {
    case BROADCAST:
        snprintf(text, size, "%s: broadcast %s on SIB%u in %s", warning.text, count, subject->detail,
                 cells.text);
        break;
    case SKIPPED:
        snprintf(text, size, "%s: due times skipped in %s: SIB%u is overloaded, or was held up", warning.text,
                 cells.text, subject->detail);
        break;
    case ENDED:
        snprintf(text, size, "%s: ended (%s) in %s; broadcasts: %s", warning.text,
                 word_name(end_reason_words, subject->detail), cells.text, count);
        break;
    case GAVE_UP:
        snprintf(text, size,
                 "%s: its %s is given up in %s, because the eNB keeps failing to send it on SIB%u",
                 warning.text, subject->detail == sib_number(SIB10) ? "primary notification" : "text",
                 cells.text, subject->detail);
        break;
    case TOO_LONG:
        snprintf(text, size, "%s: cannot be cut to the SI size that the eNB now has in %s", warning.text,
                 cells.text);
        break;
    case CELL_UP:
        snprintf(text, size, "%s up", cells.text);
        break;
    case CELL_DOWN:
        snprintf(text, size, "%s down (%s); no warning goes on air there", cells.text,
                 cell_state_name(subject->detail));
        break;
    }
}

static json_t *event_json(const struct entry *entry, const char *text)
{
    const struct subject *subject = &entry->subject;
    json_t *event = json_pack("{ss ss sI si}", "event", topics[subject->topic].event, "text", text,
                              "cell_count", (json_int_t)entry->cell_count, "cell", entry->cells[0]);
    if (subject->topic <= TOO_LONG)
        json_object_update_new(
            event, json_pack("{si si}", "message_id", subject->id.message_id, "serial", subject->id.serial));
    if (subject->topic == BROADCAST || subject->topic == ENDED)
        json_object_update_new(
            event, json_pack("{sI ss ss*}", "broadcasts", (json_int_t)subject->number, "counter",
                             word_name(counter_words, subject->counter), "reason",
                             subject->topic == ENDED ? word_name(end_reason_words, subject->detail) : NULL));
    return event;
}

static void report(struct event_log *log, const struct entry *entry)
{
    char text[512];
    enum topic topic = entry->subject.topic;
    bool logged = log_admit(&log->limits[topic], topics[topic].level);
    if (logged || log->watch->watchers)
        describe(entry, text, sizeof text);
    if (logged)
        log_admitted(&log->limits[topic], topics[topic].level, text);
    if (log->watch->watchers)
        watch_publish(log->watch, event_json(entry, text));
}

void event_log_flush(struct event_log *log)
{
    log_burst(true);
    for (size_t i = 0; i < log->count; i++) {
        report(log, &log->entries[i]);
        log->slots[log->entries[i].slot] = NULL;
    }
    log_burst(false);
    log->count = 0;
}
