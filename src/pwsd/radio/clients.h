/* What the files of the radio socket share. Each file calls only those that are declared before it here. */
#pragma once

#include "base/keymap.h"
#include "io/jsonl/server.h"
#include "io/os/log.h"
#include "radio.h"

enum { NO_HELLO_YET, MONITOR, ENB }; /* line_client.identity. An eNB's `data` is its struct enb */

enum clock_fault { CLOCK_SOUND, CLOCK_STANDS, CLOCK_RACES };

/* The time of an eNB that ticks. Times are the host's, unless they are called air. */
struct ticks {
    struct air *air; /* NULL if it does not tick */
    msec air_now;
    msec last_air_ms; /* as its last tick said; -1 before the first */
    msec moved_at, raced_at;
    msec second_began, air_in_second;
    bool leapt; /* its last tick did */
    enum clock_fault fault;
};

struct enb {
    LIST_ENTRY(enb) link;
    struct line_client *client;
    struct buffer cells; /* their identities, as its hello lists them */
    bool claims_all, hello_owed;
    uint64_t heard_after; /* the last segment that had been handed to anyone when it last spoke */
    struct ticks ticks;
};

/* What is known of a cell's radio. It outlasts the cell, which a reload may bring back. */
struct claim {
    uint32_t cell;
    struct enb *enb; /* or NULL, since `unclaimed_at` */
    msec unclaimed_at;
    bool reported_down;
    msec failing_since; /* every segment has failed since; or NEVER */
    msec probe_at;      /* NEVER unless we took it down for carrying nothing */
    msec failed_at;
};

struct radio {
    struct line_server server;
    struct table *table;
    struct served *served;
    struct clock *clock;
    struct capture *capture;
    LIST_HEAD(, enb) enbs;
    struct enb *the_clock; /* whose time is shown */
    struct buffer claims;
    struct keymap claim_places; /* by cell identity */
    msec check_claims_at, check_overdue_at;
    msec excused_until; /* no eNB is blamed before then */
    struct failures failures;
    struct buffer line, etws_paging, cmas_paging;
    uint64_t last_seq, probes, dropped, confirmations;
    struct log_limit log, failure_log;
};

#define FIRST_CLAIM(radio) BUFFER_ITEMS(&(radio)->claims, struct claim)
#define CLAIM_COUNT(radio) BUFFER_COUNT(&(radio)->claims, struct claim)

static inline struct claim *claim_of(const struct radio *radio, uint32_t cell)
{
    uint32_t at = keymap_get(&radio->claim_places, cell);
    return at == KEYMAP_ABSENT ? NULL : &FIRST_CLAIM(radio)[at];
}

static inline struct enb *enb_of(const struct radio *radio, uint32_t cell)
{
    return claim_of(radio, cell) ? claim_of(radio, cell)->enb : NULL;
}

/* statement.c. Reads one item of a hello's "radio". */
bool read_statement(const json_t *item, struct cell_spec *spec, struct error *error);

/* claims.c. claim_apply gives the table a cell's air and faults, and follows any change of either. */
struct claim *claim_add(struct radio *radio, uint32_t cell); /* NULL without memory. It may move the others */
void claim_apply(struct radio *radio, const struct claim *claim);
void claims_apply(struct radio *radio, const struct enb *enb);
void claims_check(struct radio *radio, msec now);
void claim_note_failure(struct radio *radio, struct claim *claim, const char *why);
void claim_note_recovery(struct radio *radio, struct claim *claim);
struct claim *claim_of_probe(const struct radio *radio, json_int_t seq); /* NULL if that is no probe's */
void enb_remove(struct radio *radio, struct enb *enb, const char *why);

/* hello.c */
void rx_hello(struct radio *radio, struct line_client *client, const json_t *line);
void tx_hello(struct radio *radio, struct line_client *client);

/* watchdog.c */
void rx_tick(struct radio *radio, struct line_client *client, const json_t *line);

/* clients.c */
extern const struct line_handlers radio_handlers;
