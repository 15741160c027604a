/* What the files of the radio socket share. */
#pragma once

#include "base/keymap.h"
#include "io/jsonl/server.h"
#include "io/os/log.h"
#include "radio.h"

/* line_client.identity. Each eNB has a number of its own from FIRST_ENB up. */
enum { NO_HELLO_YET, MONITOR, FIRST_ENB };

/* An eNB that has asked to be the clock. */
struct ticker {
    unsigned role; /* 0: there is none */
    bool has_ticked, quiet;
    msec air_ms;   /* in its last tick */
    msec heard_at; /* host time */
};

struct radio {
    struct line_server server;
    struct table *table;
    struct served *served;
    struct clock *clock;
    struct capture *capture;
    struct keymap owners; /* cell identity to the role of its eNB */
    unsigned next_enb;
    unsigned claims_all; /* the role of the eNB that does, if any */
    struct ticker ticker;
    msec excused_until; /* host time before which no eNB is blamed */
    struct failures failures;
    struct buffer line, etws_paging, cmas_paging;
    uint64_t dropped, confirmations;
    struct log_limit log, failure_log;
};

static inline bool owns(const struct radio *radio, unsigned role, uint32_t cell)
{
    return keymap_get(&radio->owners, cell) == role;
}

/* clients.c */
extern const struct line_handlers radio_handlers;

/* hello.c */
void rx_hello(struct radio *radio, struct line_client *client, const json_t *line);

/* statement.c. Reads one item of a hello's "radio". */
bool read_statement(const json_t *item, struct cell_spec *spec, struct error *error);

/* watchdog.c */
bool ticker_begin(struct radio *radio, unsigned role); /* false if another eNB is the clock */
void ticker_end(struct radio *radio, unsigned role);
void rx_tick(struct radio *radio, struct line_client *client, const json_t *line);
void set_faults_of_enb(struct radio *radio, unsigned role, uint32_t set, uint32_t clear);
