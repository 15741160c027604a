/*
 * This file counts and formats the daemon's statistics. The same tables serve `pwsctl stats` and Prometheus.
 */
#include "stats.h"

#include <inttypes.h>
#include <string.h>

static const msec lateness_bounds_ms[LATENESS_BUCKETS] = {1, 2, 10, 100, 200, 1000, 5000, 30000};

void stats_observe(struct stats *stats, const struct event *event)
{
    stats->segments += event->kind == EVENT_SEGMENT;
    stats->ended += event->kind == EVENT_ENDED;
    if (event->kind == EVENT_COUNTED) {
        stats->broadcasts[event->content->payload.sib]++;
        stats->skipped += event->skipped;
    } else if (event->kind == EVENT_BROADCAST_BEGUN) {
        size_t bucket = 0;
        while (bucket < LATENESS_BUCKETS && event->late > lateness_bounds_ms[bucket])
            bucket++;
        stats->lateness[bucket]++;
        stats->lateness_ms += (uint64_t)event->late;
    }
}

void stats_count_refusals(struct stats *stats, const struct answer *answer)
{
    bool outcomes[CELL_NO_SUCH_WARNING + 1] = {0};
    for (size_t i = 0; i < answer->cells.count; i++)
        outcomes[answer->cells.cells[i].outcome] = true;
    stats->refusals[REFUSED_NO_TEXT] +=
        answer->text == TEXT_INCOMPLETE || (answer->text == TEXT_ABSENT && outcomes[CELL_NO_SUCH_WARNING]);
    stats->refusals[REFUSED_NO_BROADCASTS] += answer->text == TEXT_NO_BROADCASTS;
    stats->refusals[REFUSED_TOO_LONG] += answer->too_long > 0;
    stats->refusals[REFUSED_NO_CELL] += !answer->cells.count;
    stats->refusals[REFUSED_CELL_DOWN] += outcomes[CELL_UNAVAILABLE];
    stats->refusals[REFUSED_TABLE_FULL] += outcomes[CELL_TABLE_FULL];
    stats->refusals[REFUSED_DUPLICATE] += answer->differing > 0;
}

struct totals {
    uint64_t cells_up, cells_overloaded, cells_failing, cells_foreign, peers, peers_ready;
};

static void count_peer(void *context, const struct peer_summary *peer)
{
    struct totals *totals = context;
    totals->peers += peer->connected;
    totals->peers_ready += peer->ready;
}

static struct totals count_totals(const struct stats *stats)
{
    struct totals totals = {0};
    for (size_t i = 0; i < table_cell_count(stats->table); i++) {
        const struct cell *cell = table_cell_at(stats->table, i);
        totals.cells_up += cell_is_up(cell);
        totals.cells_foreign += cell->spec.stated && !enb_has_cell(stats->enb, cell_id(cell));
        totals.cells_failing += cell_is_failing(cell);
        totals.cells_overloaded += cell_load(cell, SIB11) > 1 || cell_load(cell, SIB12) > 1;
    }
    s1_each_peer(stats->s1, count_peer, &totals);
    return totals;
}

/* One statistic. Its names and labels are constants, so they need no escaping. */
struct figure {
    const char *key;    /* its name in `pwsctl stats` */
    const char *metric; /* its Prometheus name and labels, without the prefix pwsd_ */
    const char *help;   /* NULL if it is the same metric as the figure before it, with another label */
    uint64_t value;
};

typedef void figure_visitor(void *context, const struct figure *figure);

static void each_request_figure(const struct stats *stats, figure_visitor *visit, void *context)
{
    const struct figure figures[] = {
        {"write_requests", "requests_total{procedure=\"write\"}", "Warning requests acted on.",
         stats->writes},
        {"kill_requests", "requests_total{procedure=\"kill\"}", NULL, stats->kills},
        {"status_queries", "requests_total{procedure=\"query\"}", NULL, stats->queries},
        {"refused_no_text", "refusals_total{reason=\"no_text\"}",
         "Write-Replace requests of which all or part did not go on air.", stats->refusals[REFUSED_NO_TEXT]},
        {"refused_no_broadcasts", "refusals_total{reason=\"no_broadcasts\"}", NULL,
         stats->refusals[REFUSED_NO_BROADCASTS]},
        {"refused_too_long", "refusals_total{reason=\"too_long\"}", NULL, stats->refusals[REFUSED_TOO_LONG]},
        {"refused_no_cell", "refusals_total{reason=\"no_cell\"}", NULL, stats->refusals[REFUSED_NO_CELL]},
        {"refused_cell_down", "refusals_total{reason=\"cell_down\"}", NULL,
         stats->refusals[REFUSED_CELL_DOWN]},
        {"refused_table_full", "refusals_total{reason=\"table_full\"}", NULL,
         stats->refusals[REFUSED_TABLE_FULL]},
        {"refused_duplicate", "refusals_total{reason=\"duplicate\"}", NULL,
         stats->refusals[REFUSED_DUPLICATE]},
    };
    for (size_t i = 0; i < ARRAY_LEN(figures); i++)
        visit(context, &figures[i]);
}

static void each_disk_figure(const struct stats *stats, figure_visitor *visit, void *context)
{
    struct store_stats store =
        stats->store ? store_stats(stats->store) : (struct store_stats){.healthy = true};
    struct record_stats record = record_stats(stats->record);
    const struct figure figures[] = {
        {"store_commits", "store_commits_total", "Transactions made durable.", store.commits},
        {"store_faults", "store_faults_total", "Failures to read or write the state.", store.faults},
        {"store_healthy", "store_healthy", "0 while changes are not reaching the disk.", store.healthy},
        {"record_entries", "record_entries_total", "Entries made for the record.", record.events},
        {"record_healthy", "record_healthy", "0 while the record cannot be written.", record.healthy},
    };
    for (size_t i = 0; i < ARRAY_LEN(figures); i++)
        visit(context, &figures[i]);
}

static void each_figure(const struct stats *stats, figure_visitor *visit, void *context)
{
    const struct s1_stats *s1 = s1_stats(stats->s1);
    struct radio_stats radio = radio_stats(stats->radio);
    struct totals totals = count_totals(stats);
    const struct figure figures[] = {
        {"errors", "errors_total{direction=\"ours\"}",
         "Faulty PDUs that we found, and Error Indications that MMEs sent.", s1->faults},
        {"errors_received", "errors_total{direction=\"theirs\"}", NULL, s1->errors_received},
        {"pdus_received", "pdus_total{direction=\"received\"}", "S1AP PDUs.", s1->received},
        {"pdus_sent", "pdus_total{direction=\"sent\"}", NULL, s1->sent},
        {"pdus_relayed", "pdus_total{direction=\"relayed\"}", NULL, s1->relayed},
        {"broadcasts_sib10", "broadcasts_total{sib=\"10\"}", "Broadcasts counted, over all cells.",
         stats->broadcasts[SIB10]},
        {"broadcasts_sib11", "broadcasts_total{sib=\"11\"}", NULL, stats->broadcasts[SIB11]},
        {"broadcasts_sib12", "broadcasts_total{sib=\"12\"}", NULL, stats->broadcasts[SIB12]},
        {"segments", "segments_total", "Segments handed to the radio, extra passes included.",
         stats->segments},
        {"skipped", "skipped_due_times_total", "Due times that passed with no broadcast.", stats->skipped},
        {"warnings", "warnings", "Ongoing warnings, counted cell by cell.",
         table_warning_count(stats->table)},
        {"warnings_ended", "warnings_ended_total", "Warnings that have ended, counted cell by cell.",
         stats->ended},
        {"cells_up", "cells{state=\"up\"}", "Served cells.", totals.cells_up},
        {"cells_down", "cells{state=\"down\"}", NULL, table_cell_count(stats->table) - totals.cells_up},
        {"cells_overloaded", "cells_overloaded", "Cells asked for more than they can carry.",
         totals.cells_overloaded},
        {"cells_failing", "cells_failing", "Cells whose eNB is failing to send a warning.",
         totals.cells_failing},
        {"cells_foreign", "cells_foreign", "Cells that an eNB states under another eNB id than ours.",
         totals.cells_foreign},
        {"peers_ready", "peers{state=\"ready\"}", "S1 associations, by whether S1 Setup has succeeded.",
         totals.peers_ready},
        {"peers_not_set_up", "peers{state=\"not_set_up\"}", NULL, totals.peers - totals.peers_ready},
        {"peers_refused", "peers_refused_total", "Associations refused.", s1->refused},
        {"radio_enbs", "radio_clients{role=\"enb\"}", "Clients of the radio socket.", radio.enbs},
        {"radio_monitors", "radio_clients{role=\"monitor\"}", NULL, radio.monitors},
        {"radio_clock", "radio_clock", "1 while an eNB is the scheduler's clock.", radio.has_clock},
        {"radio_dropped", "radio_clients_dropped_total",
         "Radio clients dropped for not reading or not confirming.", radio.dropped},
        {"reloads", "reloads_total{result=\"applied\"}", "Reloads of the configuration.", stats->reloads},
        {"reloads_refused", "reloads_total{result=\"refused\"}", NULL, stats->failed_reloads},
    };
    each_request_figure(stats, visit, context);
    each_disk_figure(stats, visit, context);
    for (size_t i = 0; i < ARRAY_LEN(figures); i++)
        visit(context, &figures[i]);
}

static void render_figure(void *page, const struct figure *figure)
{
    int name = (int)strcspn(figure->metric, "{");
    if (figure->help)
        buffer_printf(page, "# HELP pwsd_%.*s %s\n# TYPE pwsd_%.*s %s\n", name, figure->metric, figure->help,
                      name, figure->metric, strstr(figure->metric, "_total") ? "counter" : "gauge");
    buffer_printf(page, "pwsd_%s %" PRIu64 "\n", figure->metric, figure->value);
}

static void render_lateness(const struct stats *stats, struct buffer *page)
{
    static const char name[] = "pwsd_broadcast_lateness_seconds";
    uint64_t count = 0;
    buffer_printf(page, "# HELP %s From a broadcast's due time to its first segment.\n# TYPE %s histogram\n",
                  name, name);
    for (size_t i = 0; i < LATENESS_BUCKETS; i++) {
        count += stats->lateness[i];
        buffer_printf(page, "%s_bucket{le=\"%g\"} %" PRIu64 "\n", name, (double)lateness_bounds_ms[i] / 1000,
                      count);
    }
    count += stats->lateness[LATENESS_BUCKETS];
    buffer_printf(page, "%s_bucket{le=\"+Inf\"} %" PRIu64 "\n", name, count);
    buffer_printf(page, "%s_sum %.3f\n%s_count %" PRIu64 "\n", name, (double)stats->lateness_ms / 1000, name,
                  count);
}

/*
 * Appends the count of failed segments for each reason that an eNB gave. Control characters were escaped when
 * the reason was stored, so only quotes and backslashes need escaping in the label.
 */
static void render_failures(const struct failures *failures, struct buffer *page)
{
    static const char name[] = "pwsd_segments_failed_total";
    buffer_printf(page, "# HELP %s Segments that an eNB could not send, by its reason.\n# TYPE %s counter\n",
                  name, name);
    for (size_t i = 0; i < failures->count; i++) {
        buffer_printf(page, "%s{reason=\"", name);
        for (const char *at = failures->reasons[i].text; *at; at++)
            buffer_printf(page, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
        buffer_printf(page, "\"} %" PRIu64 "\n", failures->reasons[i].segments);
    }
}

static uint64_t failed_segments(const struct failures *failures)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < failures->count; i++)
        sum += failures->reasons[i].segments;
    return sum;
}

void stats_render_metrics(const struct stats *stats, struct buffer *page)
{
    each_figure(stats, render_figure, page);
    render_lateness(stats, page);
    render_failures(radio_failures(stats->radio), page);
}

static void add_figure(void *object, const struct figure *figure)
{
    json_object_set_new(object, figure->key, json_integer((json_int_t)figure->value));
}

json_t *stats_json(const struct stats *stats)
{
    const uint64_t *by_sib = stats->broadcasts;
    uint64_t broadcasts = by_sib[SIB10] + by_sib[SIB11] + by_sib[SIB12];
    json_t *object = json_pack("{sI sI sI}", "time_ms", (json_int_t)clock_shown(stats->clock), "broadcasts",
                               (json_int_t)broadcasts, "segments_failed",
                               (json_int_t)failed_segments(radio_failures(stats->radio)));
    json_object_set_new(object, "air_speed_percent", json_integer(clock_air_speed_percent(stats->clock)));
    each_figure(stats, add_figure, object);
    return object;
}
