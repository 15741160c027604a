/* The daemon's figures, for `pwsctl stats` and for Prometheus. */
#pragma once

#include "io/jsonl/json.h"
#include "pwsd/radio/radio.h"
#include "pwsd/s1/s1.h"
#include "pwsd/store/store.h"

#define LATENESS_BUCKETS 8

struct stats {
    /* These keep figures of their own. */
    const struct clock *clock;
    const struct table *table;
    const struct s1 *s1;
    const struct radio *radio;
    const struct store *store; /* or NULL */

    uint64_t writes, kills, queries;
    uint64_t broadcasts[SIB_COUNT], segments, skipped, ended;
    uint64_t lateness[LATENESS_BUCKETS + 1], lateness_ms;
    uint64_t reloads, failed_reloads;
};

void stats_observe(struct stats *stats, const struct event *event);
void stats_render_metrics(void *context, struct buffer *page); /* the context is a struct stats */
json_t *stats_json(const struct stats *stats);
