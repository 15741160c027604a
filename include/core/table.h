/*
 * This header is the interface of the warning table, which holds the warnings of every cell and decides what
 * goes on air when. The table does no I/O and reads no clock: a call is given the time, and the table reports
 * what follows through events.
 *
 * Every `now` here is host time, and every `id` of type uint32_t is a 28-bit cell identity. A call that names
 * a cell which is not served does nothing.
 */
#pragma once

#include "core/types.h"

struct table;

/* A clock that an eNB drives. It may run faster or slower than the host's, or stop. */
struct air_clock;

/* The functions that the table calls. */
struct table_hooks {
    void (*event)(void *context, const struct event *event);
    /*
     * Encodes the payload as SI messages of at most `si_size_bits`. Appends the PDUs to `out`, and puts their
     * sizes in `sizes`. Returns the number of PDUs, or 0 if the payload does not fit.
     */
    unsigned (*segment)(const struct payload *payload, unsigned si_size_bits, struct buffer *out,
                        size_t sizes[MAX_SEGMENTS]);
    void *context; /* passed to `event` */
};

/* The IEs of a Write-Replace Warning request. Octets that are absent have a size of 0. */
struct write_request {
    struct warning_id id;
    struct area area;  /* an empty list means every cell */
    uint32_t period_s; /* the Extended Repetition Period if there is one, or else the Repetition Period */
    uint32_t count;    /* Number of Broadcasts Requested */
    bool concurrent;   /* the request has the Concurrent Warning Message Indicator */
    /*
     * The request waited in the eNB for longer than radio.resume_within_s before pwsd received it. It starts
     * no broadcast, but without the concurrent indicator it still ends the warnings that it replaces.
     */
    bool expired;
    /*
     * An earlier run of pwsd began this request and did not save it, so the broadcast counts are unknown.
     */
    bool maybe_broadcast;
    bool has_warning_type, has_dcs;
    uint16_t warning_type;
    uint8_t dcs;
    struct bytes security, contents, coordinates;
    struct origin origin;
};

/* Whether a request's text is broadcast, and if not, why not. */
enum text_fate {
    TEXT_SCHEDULED,
    TEXT_ABSENT,     /* the request has neither contents nor a Data Coding Scheme */
    TEXT_INCOMPLETE, /* the request has contents or a Data Coding Scheme, but not both */
    /*
     * The repetition period, number of broadcasts and concurrent indicator are a combination for which TS
     * 36.413 8.12.1.3 allows no broadcast.
     */
    TEXT_NO_BROADCASTS,
    TEXT_DOES_NOT_FIT, /* the text cannot be segmented for the SI size of any served cell */
};

/* The outcome of a request. Its two lists are valid until the next request or change of cells. */
struct answer {
    /* The response's area list. Like the request, it names cells, tracking areas or emergency areas. */
    struct cell_results listed;
    struct cell_results cells; /* each served cell of the area once, with its outcome */

    /* The other fields are for a Write-Replace request only. */
    size_t started; /* cells in which something new goes on air */
    /* How many of the `started` cells now need more SI periods for repetitions than their SIB has. */
    size_t overloaded;
    size_t too_long;          /* cells whose SI size cannot carry the text */
    size_t differing;         /* cells that keep a different warning with this identifier and serial number */
    size_t without_security;  /* started cells that do not broadcast the request's security information */
    bool without_coordinates; /* the request has coordinates, and no SIB12 text to carry them */
    enum text_fate text;
    enum sib text_sib;
    unsigned text_segments; /* the largest number of segments that the text has in any served cell */
};

/* The shortest and longest SI period, and the longest paging cycle, among the served cells. */
struct timing_range {
    uint32_t shortest_si_period_ms;                         /* never above the default SI period */
    uint32_t longest_si_period_ms, longest_paging_cycle_ms; /* 0 if no cell is served */
};

/* Returns a table with no cells, or NULL if memory runs out. */
struct table *table_create(const struct air_settings *settings, const struct table_hooks *hooks, msec now);

/* Frees the table, and gives no events. Accepts NULL. */
void table_destroy(struct table *table);

/* ---- Time ---- */

/*
 * Sends the segments and pages that are due by `now`, and ends stale warnings. After a stall, each overdue
 * timer runs once, and the SI periods that were missed are not made up for.
 */
void table_advance(struct table *table, msec now);

/* Returns the host time by which table_advance must be called again, or NEVER. */
msec table_deadline(const struct table *table);

/*
 * With `held` true, suspends all segments and paging until a call with `held` false. Cells stay up, and
 * requests work as usual. After that second call, the next table_advance runs what has fallen due.
 */
void table_hold(struct table *table, bool held);

/*
 * Returns a new clock for the cells of an eNB that reports its own time, starting at `air_now`, or NULL if
 * memory runs out.
 */
struct air_clock *table_add_air_clock(struct table *table, msec air_now);

/* Frees a clock that no cell follows any more. Accepts NULL. */
void table_remove_air_clock(struct air_clock *clock);

/* Makes a cell follow `clock`, or the host's clock if `clock` is NULL. The cell's schedule does not jump. */
void table_set_air_clock(struct table *table, uint32_t id, struct air_clock *clock, msec now);

/* Moves `clock` forward to `air_now`, and runs what is then due in the cells that follow it. */
void table_advance_air_clock(struct table *table, struct air_clock *clock, msec air_now, msec now);

/* ---- Requests ---- */

/*
 * Carries out a Write-Replace (TS 36.413 8.12.1). Returns false if memory runs out; nothing has then changed.
 */
bool table_write(struct table *table, const struct write_request *request, msec now, struct answer *answer);

/* Carries out a Kill (TS 36.413 8.12.2), or a Kill-all if `id` is NULL. A lack of memory cannot stop it. */
void table_kill(struct table *table, const struct warning_id *id, const struct area *area,
                enum end_reason reason, msec now, struct answer *answer);

/*
 * Gives the state of one warning in each cell of the area. If `id` is NULL, it says whether each cell can
 * accept another warning.
 */
void table_query(struct table *table, const struct warning_id *id, const struct area *area, msec now,
                 struct answer *answer);

/* ---- The eNB's reports ---- */

/* Returns the cell that awaits the eNB's report on segment `seq`, or NULL if no report is awaited. */
const struct cell *table_awaiting(const struct table *table, uint64_t seq);

/*
 * Handles the eNB's report that it sent segment `seq`, or failed to. A pass with a failed segment does not
 * count, and is made again. A report that is not awaited is ignored.
 */
void table_confirm(struct table *table, uint64_t seq, bool sent, msec now);

/*
 * Notes that the caller has handed the cell's eNB a segment on this SIB that the table did not schedule, such
 * as a dummy that tests a failing cell. The SIB's next warning segment then goes one SI period later. Does
 * nothing if the cell is down.
 */
void table_skip_si_period(struct table *table, uint32_t id, enum sib sib, msec now);

/*
 * Returns the sequence number of the first segment after `seq` that the eNB is late in reporting as sent or
 * failed, or 0 if there is none.
 */
uint64_t table_next_overdue(const struct table *table, uint64_t seq, msec now);

/*
 * Returns the earliest host time at which an eNB's report on a segment can be overdue, or NEVER if none is
 * awaited.
 */
msec table_first_overdue_at(const struct table *table);

/* Whether the eNB has yet to report on any segment. */
bool table_awaits_confirmation(const struct table *table);

/*
 * Whether some warning's broadcast count would become unknown if the eNBs never reported on the segments that
 * they have been given.
 */
bool table_has_count_in_doubt(const struct table *table);

/* ---- Cells and settings ---- */

/*
 * Makes `specs`, which must have distinct identities, the served cells. Cells that stay keep their warnings
 * and schedules. Returns false if memory runs out; nothing has then changed.
 */
bool table_set_cells(struct table *table, const struct cell_spec *specs, size_t count, msec now);

/*
 * Adds one cell, or changes the cell with that identity. Returns false if memory runs out, and changes
 * nothing.
 */
bool table_put_cell(struct table *table, const struct cell_spec *spec, msec now);

/*
 * Notes that an MME has received the cell's PWS Restart Indication. If radio.confirm_within_s is set, the
 * cell's resumed warnings end after that time unless an MME sends them again.
 */
void table_restart_indicated(struct table *table, uint32_t id, msec now);

/* Applies new settings, except `attached` and `timing`, which keep the values that they had. */
void table_retune(struct table *table, const struct air_settings *settings);

/*
 * Clears the cell's faults in `clear`, and then sets those in `set`; both are bits of enum cell_fault. While
 * a cell has any fault, it is down and its warnings are paused.
 */
void table_set_faults(struct table *table, uint32_t id, uint32_t set, uint32_t clear, msec now);

/* Takes every cell off the air before the daemon stops. Gives no EVENT_CELL_DOWN, so no MME is told. */
void table_suspend(struct table *table, msec now);

/* ---- Reading the table ---- */

const struct air_settings *table_settings(const struct table *table);
struct timing_range table_timing_range(const struct table *table);
size_t table_cell_count(const struct table *table);

/* `index` must be below table_cell_count. */
const struct cell *table_cell_at(const struct table *table, size_t index);

/* Returns NULL if the cell is not served. */
const struct cell *table_cell(const struct table *table, uint32_t id);

/* Returns the number of ongoing warnings. A warning counts once for each cell that has it. */
size_t table_warning_count(const struct table *table);

/* Returns the first of the texts and primaries that some cell uses, or NULL. LIST_NEXT gives the others. */
const struct content *table_contents(const struct table *table);

/*
 * Checks the table's invariants. Returns a sentence that states the first broken one, or NULL if all hold.
 * Builds for testing run this after each call that changes the table, and abort if it finds one.
 */
const char *table_broken_invariant(const struct table *table);
