/*
 * This file opens and closes the radio socket, and does the socket's work in each turn of the daemon's loop.
 */
#include "internal.h"

#include "codec/rrc/rrc.h"

#include <stdlib.h>

struct radio *radio_create(struct ev_loop *loop, const char *path, struct served *served, struct clock *clock,
                           struct error *error)
{
    struct radio *radio = malloc(sizeof *radio);
    if (!radio) {
        fail_no_memory(error);
        return NULL;
    }
    *radio = (struct radio){
        .table = served->table,
        .served = served,
        .clock = clock,
        .log = {.burst = 50, .per_second = 1},
        .failure_log = {.burst = 10, .per_second = 1},
    };
    line_server_init(&radio->server, loop, &radio_handlers, radio, RADIO_QUEUE_BASE);
    bool encoded = rrc_encode_paging(true, false, &radio->etws_paging) &&
                   rrc_encode_paging(false, true, &radio->cmas_paging);
    if ((encoded || fail_no_memory(error)) && (!path || line_server_open(&radio->server, path, error)))
        return radio;
    radio_destroy(radio);
    return NULL;
}

void radio_destroy(struct radio *radio)
{
    if (!radio)
        return;
    line_server_close(&radio->server);
    for (struct enb *enb = LIST_FIRST(&radio->enbs), *next; enb; enb = next) {
        next = LIST_NEXT(enb, link);
        enb_free(enb);
    }
    buffer_free(&radio->claims);
    keymap_free(&radio->claim_indexes);
    keymap_free(&radio->failures.last);
    buffer_free(&radio->line);
    buffer_free(&radio->etws_paging);
    buffer_free(&radio->cmas_paging);
    free(radio);
}

void radio_set_s1(struct radio *radio, const struct line_handlers *handlers, void *owner)
{
    radio->s1_handlers = handlers;
    radio->s1_owner = owner;
}

void radio_set_capture(struct radio *radio, struct capture *capture)
{
    radio->capture = capture;
}

void radio_flush(struct radio *radio)
{
    struct enb *enb;
    LIST_FOREACH (enb, &radio->enbs, link)
        if (enb->hello_postponed)
            tx_hello(radio, enb->client);
    line_server_flush(&radio->server);
}

msec radio_deadline(const struct radio *radio)
{
    msec next_check = LESSER(radio->check_trials_at, radio->check_unclaimed_at);
    return LESSER(watchdog_deadline(radio), next_check);
}

void radio_watch_enbs(struct radio *radio)
{
    msec now = clock_host(radio->clock);
    if (radio->check_trials_at <= now)
        health_run_trials(radio, now);
    if (radio->check_unclaimed_at <= now)
        claims_remove_unclaimed_cells(radio, now);
    if (watchdog_deadline(radio) > now)
        return;
    /* Read the sockets first, because a tick or a report that seems overdue may be waiting there. */
    line_server_read(&radio->server);
    watchdog_check(radio, now);
}

bool radio_adopt(struct radio *radio, int fd)
{
    return line_server_adopt(&radio->server, fd);
}

struct radio_stats radio_stats(const struct radio *radio)
{
    struct radio_stats stats = {.has_clock = radio->clock->ticked,
                                .dropped = radio->dropped_clients,
                                .progress = radio->report_count};
    const struct line_client *client;
    LIST_FOREACH (client, &radio->server.clients, link) {
        stats.enbs += client->data != NULL;
        stats.monitors += client->identity == MONITOR;
        stats.backlog = GREATER(stats.backlog, client->out.size);
        stats.progress += client->written;
    }
    return stats;
}

const struct failures *radio_failures(const struct radio *radio)
{
    return &radio->failures;
}
