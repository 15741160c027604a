/* From the table's events to lines. */
#include "clients.h"

#include "base/text.h"
#include "codec/rrc/rrc.h"

#include <inttypes.h>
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
        table_remove_air(enb->ticks.air);
        buffer_free(&enb->cells);
        free(enb);
    }
    buffer_free(&radio->claims);
    keymap_free(&radio->claim_places);
    keymap_free(&radio->failures.last);
    buffer_free(&radio->line);
    buffer_free(&radio->etws_paging);
    buffer_free(&radio->cmas_paging);
    free(radio);
}

void radio_set_capture(struct radio *radio, struct capture *capture)
{
    radio->capture = capture;
}

static struct bytes pdu_of(const struct radio *radio, const struct event *event)
{
    if (event->kind == EVENT_SEGMENT)
        return event->cut->segments[event->segment];
    return buffer_bytes(event->sib == SIB12 ? &radio->cmas_paging : &radio->etws_paging);
}

/* These lines are the hot path and hold only numbers and hex, so they are printed, not built as trees. */
static void format_line(struct radio *radio, const struct event *event, msec time)
{
    struct buffer *line = &radio->line;
    const struct content *content = event->content;
    buffer_clear(line);
    if (event->kind == EVENT_CLEAR) {
        buffer_printf(line, "{\"type\":\"clear\",\"time_ms\":%" PRId64 ",\"cell\":%u,\"sib\":%u}\n", time,
                      cell_id(event->cell), sib_number(event->sib));
        return;
    }
    if (event->kind == EVENT_PAGE)
        buffer_printf(line,
                      "{\"type\":\"page\",\"time_ms\":%" PRId64
                      ",\"cell\":%u,\"sib\":%u,\"etws\":%s,\"cmas\":%s,\"duration_ms\":%u,%s\"pdu\":\"",
                      time, cell_id(event->cell), sib_number(event->sib), truth(event->sib != SIB12),
                      truth(event->sib == SIB12), event->cell->spec.timing.paging_cycle_ms,
                      content ? "" : "\"repeat\":1,");
    else
        buffer_printf(line,
                      "{\"type\":\"si\",\"seq\":%" PRIu64 ",\"time_ms\":%" PRId64
                      ",\"cell\":%u,\"sib\":%u,\"message_id\":%u,\"serial\":%u,"
                      "\"segment\":%u,\"segments\":%u,\"extra\":%s,\"pdu\":\"",
                      event->seq, time, cell_id(event->cell), sib_number(content->payload.sib),
                      content->payload.id.message_id, content->payload.id.serial, event->segment,
                      event->cut->segment_count, truth(event->extra));
    buffer_append_hex(line, pdu_of(radio, event));
    buffer_append(line, "\"}\n", 3);
}

/* An eNB is told the time of its own air. Monitors, which see every cell, are told the one that is shown. */
static void publish(struct radio *radio, const struct event *event)
{
    const struct enb *owner = enb_of(radio, cell_id(event->cell));
    msec formatted_at = NEVER;
    struct line_client *client;
    LIST_FOREACH (client, &radio->server.clients, link) {
        if (client->closing || (client->identity != MONITOR && !(owner && client == owner->client)))
            continue;
        bool differs = client->identity == MONITOR && (radio->clock->ticked || radio->clock->lead);
        msec time = differs ? clock_shown(radio->clock) : event->time;
        if (time != formatted_at)
            format_line(radio, event, time);
        formatted_at = time;
        /* A client never sees a stream with a gap in it: it is dropped instead. */
        if (radio->line.failed)
            client->out.failed = true;
        else
            buffer_append(&client->out, radio->line.data, radio->line.size);
        line_queued(client);
    }
}

void radio_observe(struct radio *radio, const struct event *event)
{
    bool has_pdu = event->kind == EVENT_SEGMENT || event->kind == EVENT_PAGE;
    radio->last_seq = GREATER(radio->last_seq, event->seq);
    if (has_pdu || event->kind == EVENT_CLEAR)
        publish(radio, event);
    if (has_pdu && radio->capture)
        capture_pdu(radio->capture, event->kind == EVENT_PAGE ? CAPTURE_PAGING : CAPTURE_SI, OUTBOUND,
                    key_label(AREA_CELLS, event->cell->spec.ecgi).text, pdu_of(radio, event));
}

void radio_flush(struct radio *radio)
{
    struct enb *enb;
    LIST_FOREACH (enb, &radio->enbs, link)
        if (enb->hello_owed)
            tx_hello(radio, enb->client);
    line_server_flush(&radio->server);
}

bool radio_adopt(struct radio *radio, int fd)
{
    return line_server_adopt(&radio->server, fd);
}

struct radio_stats radio_stats(const struct radio *radio)
{
    struct radio_stats stats = {
        .has_clock = radio->clock->ticked, .dropped = radio->dropped, .progress = radio->confirmations};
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
