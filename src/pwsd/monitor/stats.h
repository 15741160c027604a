/* These are the daemon's statistics, which `pwsctl stats` and the Prometheus metrics show. */
#pragma once

#include "io/jsonl/json.h"
#include "pwsd/radio/radio.h"
#include "pwsd/s1/s1.h"
#include "pwsd/store/store.h"

#define LATENESS_BUCKETS 8

/* Why all or part of a Write-Replace request did not go on air. */
enum refusal {
    REFUSED_NO_TEXT,       /* the text lacks its coding scheme or contents, or there is nothing to send */
    REFUSED_NO_BROADCASTS, /* the period, count and concurrent indicator ask for no broadcast */
    REFUSED_TOO_LONG,      /* the text is too long for a cell's SI size */
    REFUSED_NO_CELL,       /* no served cell is in the area */
    REFUSED_CELL_DOWN,     /* a cell in the area is down */
    REFUSED_TABLE_FULL,    /* a cell has no room for another warning */
    REFUSED_DUPLICATE,     /* a different ongoing warning has the same identifier and serial number */
    REFUSALS
};

struct stats {
    const struct enb_id *enb;

    /* These modules keep their own counters, which are read when the statistics are asked for. */
    const struct clock *clock;
    const struct table *table;
    const struct s1 *s1;
    const struct radio *radio;
    const struct record *record;
    const struct store *store; /* NULL if the configuration has no `state` */

    /* The counters below begin at 0 when the daemon starts. */
    uint64_t writes, kills, queries; /* requests that were carried out */
    uint64_t refusals[REFUSALS];     /* one request may count for several reasons */
    uint64_t broadcasts[SIB_COUNT];  /* summed over all cells, as are `segments`, `skipped` and `ended` */
    uint64_t segments;               /* SIB segments that were handed to the radio */
    uint64_t skipped;                /* repetitions that were due but were not broadcast */
    uint64_t ended;                  /* warnings that have ended; one that ends in three cells counts 3 */
    /* A histogram of how long after its due time each broadcast began. The last bucket has no upper bound. */
    uint64_t lateness[LATENESS_BUCKETS + 1];
    uint64_t lateness_ms; /* the sum of those delays */
    uint64_t reloads, failed_reloads;
};

/* Counts one event of the warning table. */
void stats_observe(struct stats *stats, const struct event *event);

/* Counts each reason why all or part of an answered Write-Replace request did not go on air. */
void stats_count_refusals(struct stats *stats, const struct answer *answer);

/* Appends all statistics to `page`, in Prometheus's text format. */
void stats_render_metrics(const struct stats *stats, struct buffer *page);

/* Returns a new object with the result of `pwsctl stats`, or NULL if memory runs out. */
json_t *stats_json(const struct stats *stats);
