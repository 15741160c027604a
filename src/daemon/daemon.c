#include "parts.h"

#include "metrics/http.h"
#include "os/clock.h"
#include "os/loop.h"
#include "rrc/rrc.h"

#include <stdlib.h>

#define GOODBYE_WITHIN_S 1.0

msec daemon_now(const struct daemon *daemon)
{
    return daemon->options.manual_clock ? daemon->manual_now : (monotonic_us() - daemon->started_us) / 1000;
}

static msec radio_now(const void *daemon)
{
    return daemon_now(daemon);
}

uint64_t daemon_ticket(const struct daemon *daemon)
{
    return daemon->store ? store_ticket(daemon->store) : 0;
}

static void on_event(void *context, const struct event *event)
{
    struct daemon *daemon = context;
    radio_observe(daemon->radio, event);
    stats_observe(&daemon->stats, event);
    if (event->kind <= EVENT_CLEAR) /* these concern only the radio, and are most of all events */
        return;
    if (event->kind == EVENT_ENDED)
        history_add_ended(&daemon->history, event, wall_ms());
    if (event->kind == EVENT_CELL_UP || event->kind == EVENT_CELL_DOWN)
        s1_note_cell(daemon->s1, event->cell->spec.ecgi, event->kind == EVENT_CELL_UP);
    if (daemon->store)
        store_observe(daemon->store, event);
    reports_observe(&daemon->reports, event);
    journal_observe(daemon->journal, event);
}

static void on_committed(void *context, uint64_t ticket)
{
    struct daemon *daemon = context;
    s1_release(daemon->s1, ticket);
    control_complete(daemon->control, WAIT_FOR_DISK, ticket, NULL);
}

void daemon_settle(struct daemon *daemon)
{
    msec now = daemon_now(daemon);
    if (table_deadline(daemon->table) <= now)
        table_advance(daemon->table, now);
    radio_flush(daemon->radio);
    if (daemon->store)
        store_commit(daemon->store, now);
    tx_due_reports(daemon);
    s1_indicate(daemon->s1);
    journal_flush(daemon->journal);
}

/* Waking the loop is enough: the end of the turn runs what is due. */
static void on_wheel_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    CONTAINER_OF(timer, struct daemon, wheel_timer)->wheel_timer_at = NEVER;
}

static void set_wheel_timer(struct daemon *daemon)
{
    msec deadline = table_deadline(daemon->table);
    if (deadline == daemon->wheel_timer_at)
        return;
    daemon->wheel_timer_at = deadline;
    if (deadline == NEVER)
        ev_timer_stop(daemon->loop, &daemon->wheel_timer);
    else
        loop_after(daemon->loop, &daemon->wheel_timer,
                   (double)(daemon->started_us + deadline * 1000 - monotonic_us()) / 1e6);
}

static void on_turn_end(struct ev_loop *loop, ev_prepare *turn_end, int events)
{
    struct daemon *daemon = CONTAINER_OF(turn_end, struct daemon, turn_end);
    daemon_settle(daemon);
    if (daemon->advancer)
        advancer_run(daemon->advancer);
    else
        set_wheel_timer(daemon);
    control_flush(daemon->control);
}

static bool start_core(struct daemon *daemon, struct error *error)
{
    daemon->table =
        table_create(&daemon->config->radio.air, &(struct table_hooks){on_event, rrc_segment, daemon}, 0);
    daemon->journal = journal_create(daemon);
    daemon->reloader = reloader_create(daemon);
    if (daemon->options.manual_clock)
        daemon->advancer = advancer_create(daemon);
    return (daemon->table && daemon->journal && daemon->reloader &&
            !daemon->advancer == !daemon->options.manual_clock) ||
           fail_no_memory(error);
}

static bool start_store(struct daemon *daemon, struct error *error)
{
    struct store_setup setup = {daemon->loop,
                                daemon->config->state.path,
                                daemon->table,
                                &daemon->history,
                                daemon->options.manual_clock,
                                on_committed,
                                daemon};
    if (daemon->config->state.enabled)
        daemon->store = store_open(&setup, error);
    return daemon->store || !daemon->config->state.enabled;
}

static bool start_sockets(struct daemon *daemon, struct error *error)
{
    const struct config *config = daemon->config;
    if (config->control.enabled)
        daemon->control = control_create(daemon, config->control.path, error);
    if (daemon->control || !config->control.enabled)
        daemon->radio =
            radio_create(daemon->loop, config->radio.socket, daemon->table,
                         &(struct radio_clock){radio_now, daemon, daemon->options.manual_clock}, error);
    return daemon->radio;
}

static bool start_metrics(struct daemon *daemon, struct error *error)
{
    const struct metrics_config *metrics = &daemon->config->metrics;
    union address address = address_with_port(metrics->address, metrics->port);
    if (metrics->enabled)
        daemon->http = http_create(daemon->loop, &address, stats_render_metrics, daemon, error);
    return daemon->http || !metrics->enabled;
}

static bool start_s1(struct daemon *daemon, struct error *error)
{
    uint32_t wanted = daemon->config->s1.transport;
    daemon->transport =
        daemon->options.transport ? daemon->options.transport : transport_create(daemon->loop, wanted, error);
    if (daemon->transport)
        daemon->s1 = s1_create(daemon->transport, daemon->config,
                               &(struct s1_hooks){rx_warning_request, daemon, daemon->table}, error);
    if (daemon->s1 && wanted == TRANSPORT_AUTO)
        log_info("transport auto: %s", transport_kind(daemon->transport) == TRANSPORT_UDP
                                           ? "this kernel has no SCTP, so using udp (RFC 6951)"
                                           : "using the kernel's SCTP");
    return daemon->s1;
}

static bool start_capture(struct daemon *daemon, struct error *error)
{
    const struct path_config *capture = &daemon->config->capture;
    if (capture->enabled)
        daemon->capture = capture_open(daemon->loop, capture->path, capture->max_size_mb * MIB, error);
    s1_set_capture(daemon->s1, daemon->capture);
    radio_set_capture(daemon->radio, daemon->capture);
    return daemon->capture || !capture->enabled;
}

static bool start_cells(struct daemon *daemon, struct error *error)
{
    const struct cell_specs *cells = &daemon->config->cells;
    if (!table_set_cells(daemon->table, cells->items, cells->count, daemon_now(daemon)))
        return fail_no_memory(error);
    history_size_for(&daemon->history, cells->count);
    radio_cells_changed(daemon->radio);
    if (daemon->store)
        store_resume(daemon->store, daemon_now(daemon));
    daemon->resumed = true;
    return true;
}

struct daemon *daemon_create(struct ev_loop *loop, struct config *config,
                             const struct daemon_options *options, struct error *error)
{
    struct daemon *daemon = malloc(sizeof *daemon);
    if (!daemon) {
        config_free(config);
        fail_no_memory(error);
        return NULL;
    }
    *daemon = (struct daemon){.loop = loop,
                              .options = *options,
                              .config = config,
                              .started_us = monotonic_us(),
                              .wheel_timer_at = NEVER};
    ev_prepare_init(&daemon->turn_end, on_turn_end);
    ev_init(&daemon->wheel_timer, on_wheel_timer);
    /* Whatever could show that another daemon runs comes before anything that writes a file. */
    if (start_core(daemon, error) && start_store(daemon, error) && start_sockets(daemon, error) &&
        start_metrics(daemon, error) && start_s1(daemon, error) && start_capture(daemon, error) &&
        start_cells(daemon, error)) {
        ev_prepare_start(loop, &daemon->turn_end);
        return daemon;
    }
    daemon_destroy(daemon);
    return NULL;
}

static bool counts_are_sure(void *daemon)
{
    return !table_has_count_in_doubt(((struct daemon *)daemon)->table);
}

static void go_off_air(struct daemon *daemon)
{
    /* The eNB may hold the last segment of a broadcast. Its confirmation keeps the count exact. */
    loop_until(daemon->loop, 3.0 * daemon->config->radio.air.si_period_ms / 1000, counts_are_sure, daemon);
    ev_prepare_stop(daemon->loop, &daemon->turn_end);
    ev_timer_stop(daemon->loop, &daemon->wheel_timer);
    daemon_settle(daemon);
    table_suspend(daemon->table, daemon_now(daemon));
}

void daemon_destroy(struct daemon *daemon)
{
    if (daemon->resumed)
        go_off_air(daemon);
    store_close(daemon->store, daemon->resumed, daemon_now(daemon));
    daemon->store = NULL;
    reloader_destroy(daemon->reloader);
    advancer_destroy(daemon->advancer);
    control_destroy(daemon->control);
    daemon->control = NULL;
    http_destroy(daemon->http);
    radio_destroy(daemon->radio);
    if (daemon->s1) {
        s1_stop(daemon->s1);
        transport_finish(daemon->transport, GOODBYE_WITHIN_S); /* sends what is queued, and handles no more */
    }
    transport_destroy(daemon->transport);
    s1_destroy(daemon->s1);
    capture_close(daemon->capture);
    table_destroy(daemon->table);
    reports_free(&daemon->reports);
    buffer_free(&daemon->history.rows);
    free(daemon->journal);
    config_free(daemon->config);
    free(daemon);
}
