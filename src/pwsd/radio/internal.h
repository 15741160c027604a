/*
 * This header declares what the files of the radio socket share. Calls run one way: each file calls only the
 * files that are declared above it here, and radio.c, which the daemon calls, comes last. The warning table's
 * events return only to output.c, which changes nothing in the warning table.
 *
 * Times are on the host's clock (clock_host), unless a comment says otherwise.
 */
#pragma once

#include "base/keymap.h"
#include "io/jsonl/server.h"
#include "io/os/log.h"
#include "radio.h"

/* A client's role, kept in line_client.identity. line_client.data points to an eNB's struct enb. */
enum { NO_HELLO_YET, MONITOR, ENB };

/*
 * What an eNB's `tick` lines, in which it reports its own time, show about its clock. The eNB's cells are
 * down unless the clock is running.
 */
enum enb_clock_state { ENB_CLOCK_RUNNING, ENB_CLOCK_STOPPED, ENB_CLOCK_TOO_FAST };

/*
 * An eNB's own clock. The eNB reports its time as `air_ms` in each `tick` line, and pwsd schedules the eNB's
 * cells by that time.
 */
struct enb_clock {
    struct air_clock *air; /* the scheduler's clock for this eNB's cells; NULL if the eNB sends no ticks */
    enum enb_clock_state state;
    msec air_now;          /* the time that `air` was last advanced to, on that clock */
    msec last_air_ms;      /* the air_ms of the last tick, on the eNB's own scale; -1 before the first tick */
    msec advanced_at;      /* when a tick last showed that time had passed */
    msec too_fast_at;      /* when a tick last showed that the clock runs too fast */
    msec second_began;     /* when the current one-second measurement of the clock's speed began */
    msec air_in_second;    /* how far air_ms has advanced since `second_began` */
    bool last_tick_jumped; /* the last tick was implausibly far ahead of the one before */
};

/* A client that has sent a hello with the role "enb". */
struct enb {
    LIST_ENTRY(enb) link;
    struct line_client *client;
    struct buffer cells; /* the identities of its cells as text, with commas, ready for pwsd's hello */
    /* Its hello named no cells, so it also gets the cells that a reload of the configuration adds. */
    bool claims_all;
    bool hello_postponed; /* pwsd's hello waits until the eNB has read more of what is queued for it */
    uint64_t seq_when_last_heard; /* radio.last_seq at the moment when this eNB last sent a line */
    struct enb_clock clock;
};

/*
 * What an eNB's reports show about a cell's radio. Only health.c changes the state, and it lists the
 * transitions. A trial segment is a dummy that no phone can use, which tests whether the cell can transmit.
 */
enum health_state {
    HEALTH_WORKING,  /* the cell is up, and its last reported segment, if any, was sent */
    HEALTH_FAILING,  /* the cell is up, but its latest segments have all failed */
    HEALTH_ON_TRIAL, /* the cell is up, and is handed trial segments to show whether it can send anything */
    HEALTH_FAILED,   /* pwsd has taken the cell down, and hands it trial segments until one is sent */
    HEALTH_REPORTED_DOWN, /* the eNB has said in a `cell` line that the cell is down */
};

/*
 * The health of one cell's radio. A zeroed struct describes a working cell. A trial segment is a dummy that
 * tests whether a failing cell can transmit.
 */
struct health {
    enum health_state state;
    msec first_failure_at, last_failure_at; /* in HEALTH_FAILING: the span of the unbroken run of failures */
    msec next_trial_at; /* in HEALTH_ON_TRIAL and HEALTH_FAILED: when the next trial segments are due */
    /* In HEALTH_ON_TRIAL, this has the bit 1 << sib for each SIB whose trial segment has failed. */
    unsigned failed_trial_sibs;
};

/*
 * A claim records which eNB transmits a cell, and how healthy the cell is. The claim is kept when a reload of
 * the configuration removes the cell, because a later reload may add the cell again while the same eNB is
 * connected.
 */
struct claim {
    uint32_t cell;     /* the cell identity */
    struct enb *enb;   /* NULL if no eNB has the cell */
    msec unclaimed_at; /* when the cell lost its last eNB */
    struct health health;
};

struct radio {
    struct line_server server;
    struct table *table;
    struct served *served;
    struct clock *clock;
    struct capture *capture;                 /* NULL if no capture is being written */
    const struct line_handlers *s1_handlers; /* receive the lines of s1.through_enb; see radio_set_s1 */
    void *s1_owner;
    LIST_HEAD(, enb) enbs;
    struct enb *shown_clock;     /* the eNB whose ticks drive the time that monitors see; or NULL */
    struct buffer claims;        /* an array of struct claim */
    struct keymap claim_indexes; /* maps a cell identity to its index in `claims` */
    msec check_unclaimed_at;     /* when to call claims_remove_unclaimed_cells next */
    msec check_trials_at;        /* when to call health_run_trials next */
    msec check_overdue_at;       /* the earliest time at which the watchdog next looks for overdue reports */
    msec watchdog_paused_until;  /* the watchdog takes no action against a late eNB before this time */
    struct failures failures;
    struct buffer line;                     /* scratch space for the line of one event */
    struct buffer etws_paging, cmas_paging; /* the two PCCH messages that `page` lines carry */
    uint64_t last_seq;                      /* the `seq` of the last warning segment handed to any eNB */
    uint64_t trial_count;                   /* dummy segments given to eNBs to test failing cells */
    uint64_t dropped_clients;               /* clients that pwsd has disconnected */
    uint64_t report_count;                  /* `sent` and `failed` lines accepted for warning segments */
    struct log_limit log, failure_log;      /* `failure_log` limits the lines about failed segments */
};

#define CLAIMS(radio) BUFFER_ITEMS(&(radio)->claims, struct claim)
#define CLAIM_COUNT(radio) BUFFER_COUNT(&(radio)->claims, struct claim)

/*
 * Returns the record of which eNB transmits the cell, or NULL if there is none. The record may remain after
 * the cell has lost its eNB.
 */
static inline struct claim *claim_of(const struct radio *radio, uint32_t cell)
{
    uint32_t at = keymap_get(&radio->claim_indexes, cell);
    return at == KEYMAP_ABSENT ? NULL : &CLAIMS(radio)[at];
}

/* Returns the eNB that has the cell, or NULL. */
static inline struct enb *enb_of(const struct radio *radio, uint32_t cell)
{
    return claim_of(radio, cell) ? claim_of(radio, cell)->enb : NULL;
}

/* output.c. If a function cannot queue its line for lack of memory, the client is disconnected. */

/* Appends a cell identity to a text list that has commas between its items. */
void append_cell_id(struct buffer *list, uint32_t cell);

/*
 * Queues pwsd's hello. If the client is an eNB whose output queue is over half full, only sets
 * enb.hello_postponed, and radio_flush queues the hello later.
 */
void tx_hello(struct radio *radio, struct line_client *client);

/* Queues a `tacs` line, which lists the identity and the TAC of every served cell. */
void tx_tacs(const struct radio *radio, struct line_client *client);

/* Tells every monitor that the eNB could not send segment `seq`. */
void tx_failed(const struct radio *radio, uint32_t cell, uint64_t seq);

/*
 * Hands the cell's eNB a trial segment on SIB11 or SIB12, which is a dummy that no phone can use and that
 * tests whether the cell can transmit. If memory runs out, nothing is handed over.
 */
void tx_trial(const struct radio *radio, const struct claim *claim, enum sib sib, int64_t seq);

/* Tells the cell's eNB, and no monitor, to clear a SIB that carried a dummy segment from tx_trial. */
void tx_trial_clear(const struct radio *radio, const struct claim *claim, enum sib sib);

/* claims.c */

/*
 * Finds or adds the cell's claim (the record of which eNB transmits it), and returns NULL if memory runs out.
 * Pointers to other claims become invalid.
 */
struct claim *claim_add(struct radio *radio, uint32_t cell);

/* With `cells: from-enb`, stops serving the cells that have had no eNB for radio.resume_within_s. */
void claims_remove_unclaimed_cells(struct radio *radio, msec now);

/* health.c */

/*
 * Tells the warning table whether the cell is up, and whether the cell's schedule follows its eNB's ticks or
 * the host's clock. Call it after the cell gets an eNB.
 */
void health_apply(struct radio *radio, const struct claim *claim);

/* Calls health_apply for every cell of the eNB. Call it after the state of the eNB's clock changes. */
void health_apply_to_enb(struct radio *radio, const struct enb *enb);

/*
 * Each of these functions updates the cell's health after the event in its name, and takes the cell down or
 * brings it up if need be.
 */
void health_segment_sent(struct radio *radio, struct claim *claim);   /* a warning's or a dummy segment */
void health_segment_failed(struct radio *radio, struct claim *claim); /* a warning's segment only */
void health_trial_failed(struct radio *radio, struct claim *claim, int64_t seq);
void health_report_overdue(struct radio *radio, struct claim *claim);
void health_reported_by_enb(struct radio *radio, struct claim *claim, bool up);
void health_enb_lost(struct radio *radio, struct claim *claim); /* call it after setting claim.enb to NULL */

/*
 * If segment `seq` was a dummy that tested a failing cell, returns that cell's claim. Otherwise returns NULL.
 */
struct claim *health_claim_of_trial(const struct radio *radio, int64_t seq);

/* Hands eNBs the dummy segments that are due to test failing cells, and sets radio.check_trials_at. */
void health_run_trials(struct radio *radio, msec now);

/* enbs.c */

/*
 * Makes the time shown to monitors (clients that only watch) follow this eNB's `tick` lines, or the host's
 * clock if `enb` is NULL.
 */
void enb_set_shown_clock(struct radio *radio, struct enb *enb);

/* Takes the eNB's cells from it, closes its connection and frees it. `why` must outlive the connection. */
void enb_remove(struct radio *radio, struct enb *enb, const char *why);

/* Frees the eNB without updating its cells or its connection. */
void enb_free(struct enb *enb);

/* ticks.c */

/*
 * Makes the eNB's cells follow the times in its `tick` lines. If memory runs out, the eNB gets an `error`
 * line and its ticks are ignored.
 */
void ticks_begin(struct radio *radio, struct enb *enb);

/* Handles a `tick` line. */
void rx_tick(struct radio *radio, struct line_client *client, const json_t *line);

/*
 * Returns the host time at which the eNB's clock will count as stopped, unless a `tick` line advances it
 * before then. Returns NEVER if the eNB sends no ticks, or if its clock has already failed.
 */
msec ticks_deadline(const struct enb *enb);

/* Marks the eNB's clock as stopped, which takes its cells down, if ticks_deadline has passed. */
void ticks_check(struct radio *radio, struct enb *enb, msec now);

/* watchdog.c */

/*
 * Returns the earliest time at which an eNB's `tick` line or its report on a segment can be overdue, or
 * NEVER.
 */
msec watchdog_deadline(const struct radio *radio);

/*
 * Takes cells down or disconnects their eNB, if its `tick` lines or its reports on segments are overdue. The
 * caller must first read all that the eNBs have sent.
 */
void watchdog_check(struct radio *radio, msec now);

/* statement.c */

/*
 * Reads an eNB's description of one cell (an item of the "radio" list in its hello) into `spec`. Returns
 * false, and sets `error`, if it is invalid.
 */
bool read_statement(const json_t *item, struct cell_spec *spec, struct error *error);

/* hello.c */

/* Handles a client's `hello` line. */
void rx_hello(struct radio *radio, struct line_client *client, const json_t *line);

/* input.c */

/* The line server calls these for each line from a client, and for each closed connection. */
extern const struct line_handlers radio_handlers;
