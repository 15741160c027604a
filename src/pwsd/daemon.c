/* This file starts the daemon's modules in order, and stops them again. */
#include "daemon.h"

#include "codec/rrc/rrc.h"
#include "io/os/clock.h"
#include "io/os/loop.h"
#include "monitor/metrics.h"

#include <stdlib.h>

#define CAPTURES_KEPT 99
#define SHUTDOWN_WITHIN_S 1.0 /* how long a stop waits for SCTP to deliver what is queued */
/*
 * When pwsd stops, it waits for the eNB to confirm the last SIB segments. If the eNB reports its own clock,
 * that wait is multiplied by this factor, because the eNB's clock may run slower than real time.
 */
#define SLOWEST_AIR 4

static bool start_core(struct daemon *daemon, struct error *error)
{
    daemon->watch.clock = &daemon->clock;
    daemon->request_log = (struct request_log){&daemon->served, &daemon->watch};
    daemon->table = table_create(&daemon->config->radio.air,
                                 &(struct table_hooks){daemon_loop_observe, rrc_segment, daemon}, 0);
    daemon->served = (struct served){.config = daemon->config, .table = daemon->table};
    const struct path_config *state = &daemon->config->state;
    daemon->record = record_create(daemon->loop, &(struct record_setup){state->enabled ? state->path : NULL,
                                                                        state->keep_days, state->max_size_mb,
                                                                        &daemon->clock});
    daemon->event_log = event_log_create(&daemon->watch);
    daemon->reloader = reloader_create(daemon->loop, daemon->options.config_path);
    return (daemon->table && daemon->record && daemon->event_log && daemon->reloader) ||
           fail_no_memory(error);
}

static bool start_store(struct daemon *daemon, struct error *error)
{
    if (!daemon->config->state.enabled)
        return true;
    struct store_setup setup = {
        .loop = daemon->loop,
        .path = daemon->config->state.path,
        .table = daemon->table,
        .record = daemon->record,
        .answers = &daemon->answers,
        .manual_clock = daemon->options.manual_clock,
        .kills_wait_in_enb = daemon->config->s1.through_enb && !daemon->config->s1.connect.count,
    };
    daemon->store = store_open(&setup, error);
    return daemon->store;
}

static bool start_radio(struct daemon *daemon, struct error *error)
{
    daemon->radio =
        radio_create(daemon->loop, daemon->config->radio.socket, &daemon->served, &daemon->clock, error);
    if (!daemon->radio || !daemon->options.manual_clock)
        return daemon->radio;
    daemon->manual_clock = manual_clock_create(daemon->loop, &daemon->clock, daemon->table, daemon->radio);
    return daemon->manual_clock || fail_no_memory(error);
}

/*
 * Binds the control socket. No request is served until the event loop runs, and by then connect_parts has
 * filled in daemon->control_parts.
 */
static bool start_control(struct daemon *daemon, struct error *error)
{
    if (!daemon->config->control.enabled)
        return true;
    daemon->control =
        control_create(daemon->loop, &daemon->control_parts, daemon->config->control.path, error);
    return daemon->control;
}

static bool start_metrics(struct daemon *daemon, struct error *error)
{
    const struct metrics_config *metrics = &daemon->config->metrics;
    if (!metrics->enabled)
        return true;
    union address address = address_with_port(metrics->address, metrics->port);
    daemon->http = metrics_serve(daemon->loop, &address, &daemon->stats, error);
    return daemon->http;
}

static bool start_s1(struct daemon *daemon, struct error *error)
{
    /* With neither s1.listen nor s1.connect, no socket is opened, so the kernel need not have SCTP. */
    const struct s1_config *config = &daemon->config->s1;
    uint32_t wanted = config->listen.enabled || config->connect.count ? config->transport : TRANSPORT_UDP;
    daemon->transport =
        daemon->options.transport ? daemon->options.transport : transport_create(daemon->loop, wanted, error);
    if (daemon->transport)
        daemon->s1 =
            s1_create(daemon->transport, daemon->config,
                      &(struct s1_hooks){rx_warning_request, note_faulty_request, &daemon->procedures,
                                         &daemon->served, &daemon->clock, &daemon->answers},
                      error);
    if (daemon->s1)
        radio_set_s1(daemon->radio, &s1_line_handlers, daemon->s1);
    if (daemon->s1 && wanted == TRANSPORT_AUTO)
        log_info("transport auto: %s", transport_kind(daemon->transport) == TRANSPORT_UDP
                                           ? "this kernel has no SCTP, so using udp (RFC 6951)"
                                           : "using the kernel's SCTP");
    return daemon->s1;
}

static bool start_capture(struct daemon *daemon, struct error *error)
{
    const struct path_config *capture = &daemon->config->capture;
    if (!capture->enabled)
        return true;
    daemon->capture =
        capture_open(daemon->loop, capture->path, capture->max_size_mb * MIB, CAPTURES_KEPT, error);
    s1_set_capture(daemon->s1, daemon->capture);
    radio_set_capture(daemon->radio, daemon->capture);
    return daemon->capture;
}

/* Gives each module its pointers to the other modules that it uses. */
static bool connect_parts(struct daemon *daemon, struct error *error)
{
    daemon->stats = (struct stats){.enb = &daemon->config->enb.id,
                                   .clock = &daemon->clock,
                                   .table = daemon->table,
                                   .s1 = daemon->s1,
                                   .radio = daemon->radio,
                                   .record = daemon->record,
                                   .store = daemon->store};
    daemon->procedures = (struct procedures){.config = daemon->config,
                                             .clock = &daemon->clock,
                                             .table = daemon->table,
                                             .s1 = daemon->s1,
                                             .radio = daemon->radio,
                                             .store = daemon->store,
                                             .record = daemon->record,
                                             .stats = &daemon->stats,
                                             .log = &daemon->request_log};
    daemon->control_parts = (struct control_parts){
        .config = daemon->config,
        .sources = {daemon->table, daemon->record, radio_failures(daemon->radio), &daemon->clock},
        .s1 = daemon->s1,
        .store = daemon->store,
        .manual_clock = daemon->manual_clock,
        .reloader = daemon->reloader,
        .stats = &daemon->stats,
        .log = &daemon->request_log,
        .watch = &daemon->watch,
        .started = wall_ms()};
    return true;
}

static bool start_cells(struct daemon *daemon, struct error *error)
{
    if (!served_configure(&daemon->served, &daemon->config->cells, clock_host(&daemon->clock), error))
        return false;
    if (daemon->store) {
        struct buffer saved = {0};
        store_list_cells(daemon->store, &saved);
        bool expected =
            (!saved.failed || fail_no_memory(error)) &&
            served_expect(&daemon->served, BUFFER_ITEMS(&saved, struct cell_spec),
                          BUFFER_COUNT(&saved, struct cell_spec), clock_host(&daemon->clock), error);
        buffer_free(&saved);
        if (!expected)
            return false;
        store_resume(daemon->store, clock_host(&daemon->clock));
    } else {
        record_start(daemon->record, (struct earlier_runs){0});
    }
    s1_await_enb(daemon->s1);
    radio_cells_changed(daemon->radio);
    daemon->resumed = true;
    return true;
}

/*
 * Starts the modules. Those that take a lock, a socket or a port come before those that write files, so that
 * a second daemon fails before it can overwrite the files of one that is running.
 */
static bool start_parts(struct daemon *daemon, struct error *error)
{
    static bool (*const steps[])(struct daemon *, struct error *) = {
        start_core, start_store,   start_control, start_radio, start_metrics,
        start_s1,   start_capture, connect_parts, start_cells,
    };
    for (size_t i = 0; i < ARRAY_LEN(steps); i++)
        if (!steps[i](daemon, error))
            return false;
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
    *daemon = (struct daemon){.loop = loop, .options = *options, .config = config};
    daemon_loop_init(daemon);
    if (start_parts(daemon, error)) {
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
    /*
     * Wait up to three SI periods for the eNB to confirm that it has transmitted the SIB segments that pwsd
     * has given it, so that the broadcast counts stay exact.
     */
    uint32_t longest = table_timing_range(daemon->table).longest_si_period_ms;
    loop_until(daemon->loop, (radio_stats(daemon->radio).has_clock ? SLOWEST_AIR : 1) * 3.0 * longest / 1000,
               counts_are_sure, daemon);
    ev_prepare_stop(daemon->loop, &daemon->turn_end);
    ev_timer_stop(daemon->loop, &daemon->wheel_timer);
    daemon_loop_flush(daemon);
    table_suspend(daemon->table, clock_host(&daemon->clock));
    record_stop(daemon->record);
}

bool daemon_destroy(struct daemon *daemon)
{
    if (daemon->resumed)
        go_off_air(daemon);
    bool saved = store_close(daemon->store, daemon->resumed, clock_host(&daemon->clock));
    if (daemon->resumed) {
        s1_release(daemon->s1, UINT64_MAX);
        control_complete(daemon->control, WAIT_FOR_DISK, UINT64_MAX, NULL);
    }
    daemon->store = NULL;
    reloader_destroy(daemon->reloader);
    manual_clock_destroy(daemon->manual_clock);
    control_destroy(daemon->control);
    daemon->control = NULL;
    http_destroy(daemon->http);
    if (daemon->s1)
        s1_stop(daemon->s1);
    radio_destroy(daemon->radio);
    if (daemon->s1)
        transport_finish(daemon->transport, SHUTDOWN_WITHIN_S);
    transport_destroy(daemon->transport);
    s1_destroy(daemon->s1);
    capture_close(daemon->capture);
    table_destroy(daemon->table);
    served_free(&daemon->served);
    reports_free(&daemon->procedures.reports);
    record_destroy(daemon->record);
    free(daemon->event_log);
    buffer_free(&daemon->watch.lines);
    buffer_free(&daemon->answers.rows);
    config_free(daemon->config);
    free(daemon);
    return saved;
}
