/*
 * The core: the warnings of every cell, and what goes on air when. It does no I/O and reads no
 * clock. Each call takes the time, and reports what follows through events.
 *
 * That time is the host's, and measures how long something has been down. Each cell schedules by an air of
 * its own eNB's, which may run faster, slower or not at all, and otherwise by the host's time too.
 */
#pragma once

#include "core/types.h"

struct table;

struct table_hooks {
    void (*event)(void *context, const struct event *event);
    /* Appends the payload's PDUs to `out`, and gives their sizes. Returns how many, or 0 if it cannot. */
    unsigned (*segment)(const struct payload *payload, unsigned si_size_bits, struct buffer *out,
                        size_t sizes[MAX_SEGMENTS]);
    void *context;
};

struct write_request {
    struct warning_id id;
    struct area area;
    uint32_t period_s; /* the extended period, where the request has one */
    uint32_t count;
    bool concurrent;
    bool expired; /* the request waited too long: every cell treats it as a cell that is down would */
    bool has_warning_type, has_dcs;
    uint16_t warning_type;
    uint8_t dcs;
    struct bytes security, contents, coordinates;
    struct origin origin;
};

enum text_fate { TEXT_SCHEDULED, TEXT_ABSENT, TEXT_INCOMPLETE, TEXT_NO_BROADCASTS, TEXT_DOES_NOT_FIT };

/* The lists last until the next request or change of cells. */
struct answer {
    struct cell_results listed; /* the area list of the response, in the form of the request's */
    struct cell_results cells;  /* each served cell of the area once, with its outcome */
    /* Write-Replace only */
    size_t started;    /* cells in which something new goes on air */
    size_t overloaded; /* those of them that are now asked for more than they can carry */
    size_t too_long;   /* cells whose SI size cannot carry the text */
    size_t differing;  /* cells in which a warning of this identifier and serial number says something else */
    enum text_fate text;
    enum sib text_sib;
    unsigned text_segments; /* the most in any cell */
};

/* Over the served cells. */
struct timing_range {
    uint32_t shortest_si_period_ms;                         /* at most the default */
    uint32_t longest_si_period_ms, longest_paging_cycle_ms; /* 0 with no cells */
};

/* A table with no cells, or NULL without memory. */
struct table *table_create(const struct air_settings *settings, const struct table_hooks *hooks, msec now);
void table_destroy(struct table *table);

/* Runs whatever is due by `now`, as of `now`. */
void table_advance(struct table *table, msec now);
msec table_deadline(const struct table *table);
/*
 * While the table is held, it sends no segment and no page. Cells stay up, and requests work as usual. After
 * the hold, the next table_advance runs what has fallen due.
 */
void table_hold(struct table *table, bool held);
/* NULL without memory. An air is removed only once no cell runs with it. */
struct air_clock *table_add_air_clock(struct table *table, msec air_now);
void table_remove_air_clock(struct air_clock *air);
void table_set_air_clock(struct table *table, uint32_t id, struct air_clock *air,
                         msec now); /* NULL is the host's */
void table_advance_air_clock(struct table *table, struct air_clock *air, msec air_now, msec now);

/* TS 36.413 8.12.1. False without memory, and then nothing has changed. */
bool table_write(struct table *table, const struct write_request *request, msec now, struct answer *answer);

/* TS 36.413 8.12.2. A NULL id is Kill-all. Works without memory. */
void table_kill(struct table *table, const struct warning_id *id, const struct area *area,
                enum end_reason reason, msec now, struct answer *answer);

/* The state of one warning in each cell, or with a NULL id whether each cell is ready. */
void table_query(struct table *table, const struct warning_id *id, const struct area *area, msec now,
                 struct answer *answer);

/*
 * Notes that the caller has handed the cell's eNB a segment of its own on this SIB. The SIB's next segment
 * then goes one SI period later. Does nothing if the cell is down or is not served.
 */
void table_skip_si_period(struct table *table, uint32_t id, enum sib sib, msec now);

/* The cell whose segment `seq` awaits confirmation, or NULL. */
const struct cell *table_awaiting(const struct table *table, uint64_t seq);
/* The eNB sent that segment; or it could not, which costs the pass that it was in. */
void table_confirm(struct table *table, uint64_t seq, bool sent, msec now);

/*
 * The first segment after `seq` whose confirmation is overdue, or 0. None is before the host time that
 * table_first_overdue_at gives.
 */
uint64_t table_next_overdue(const struct table *table, uint64_t seq, msec now);
msec table_first_overdue_at(const struct table *table);

/* Whether any segment awaits confirmation; and whether a count hangs on one. */
bool table_awaits_confirmation(const struct table *table);
bool table_has_count_in_doubt(const struct table *table);

/*
 * Makes `specs` the served cells, which must have distinct identities. Cells that stay keep their
 * warnings and schedules. False without memory, and then nothing has changed.
 */
bool table_set_cells(struct table *table, const struct cell_spec *specs, size_t count, msec now);

/* Likewise for one cell, which is added or takes the place of the one with its identity. */
bool table_put_cell(struct table *table, const struct cell_spec *spec, msec now);

/* An MME has had the cell's restart indication, so confirm_within_s begins. */
void table_restart_indicated(struct table *table, uint32_t id, msec now);

/* Takes over the settings that may change while running: all but `attached` and the timing. */
void table_retune(struct table *table, const struct air_settings *settings);

/* Sets some faults of a cell and clears others. Its warnings pause while it has any. */
void table_set_faults(struct table *table, uint32_t id, uint32_t set, uint32_t clear, msec now);

/* Pauses every cell for a clean stop, with no EVENT_CELL_DOWN. */
void table_suspend(struct table *table, msec now);

const struct air_settings *table_settings(const struct table *table);
struct timing_range table_timing_range(const struct table *table);
size_t table_cell_count(const struct table *table);
const struct cell *table_cell_at(const struct table *table, size_t index);
const struct cell *table_cell(const struct table *table, uint32_t id); /* NULL if not served */
size_t table_warning_count(const struct table *table);                 /* summed over the cells */
const struct content *table_contents(const struct table *table); /* the first; LIST_NEXT gives the rest */
