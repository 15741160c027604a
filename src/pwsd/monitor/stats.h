/* The daemon's figures, for `pwsctl stats` and for Prometheus. */
#pragma once

#include "io/jsonl/json.h"
#include "pwsd/radio/radio.h"
#include "pwsd/s1/s1.h"
#include "pwsd/store/store.h"

#define LATENESS_BUCKETS 8

/* Why all or part of a Write-Replace request did not go on air. */
enum refusal {
    REFUSED_NO_TEXT,
    REFUSED_NO_BROADCASTS,
    REFUSED_TOO_LONG,
    REFUSED_NO_CELL,
    REFUSED_CELL_DOWN,
    REFUSED_TABLE_FULL,
    REFUSED_DUPLICATE,
    REFUSALS
};

struct stats {
    const struct enb_id *enb;

    /* These keep figures of their own. */
    const struct clock *clock;
    const struct table *table;
    const struct s1 *s1;
    const struct radio *radio;
    const struct record *record;
    const struct store *store; /* or NULL */

    uint64_t writes, kills, queries;
    uint64_t refusals[REFUSALS];
    uint64_t broadcasts[SIB_COUNT], segments, skipped, ended;
    uint64_t lateness[LATENESS_BUCKETS + 1], lateness_ms;
    uint64_t reloads, failed_reloads;
};

void stats_observe(struct stats *stats, const struct event *event);
void stats_count_refusals(struct stats *stats, const struct answer *answer);
void stats_render_metrics(const struct stats *stats, struct buffer *page);
json_t *stats_json(const struct stats *stats);
