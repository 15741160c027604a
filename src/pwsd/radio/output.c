/*
 * This file writes the lines that pwsd sends on the radio socket, most of them from the warning table's
 * events.
 */
#include "internal.h"

#include "base/text.h"
#include "codec/rrc/rrc.h"

#include <inttypes.h>

static struct bytes pdu_of(const struct radio *radio, const struct event *event)
{
    if (event->kind == EVENT_SEGMENT)
        return event->segmentation->segments[event->segment];
    return buffer_bytes(event->sib == SIB12 ? &radio->cmas_paging : &radio->etws_paging);
}

/*
 * Writes the `si`, `page` or `clear` line of an event into radio.line. These lines are frequent and hold only
 * numbers and hex, so they are printed directly, which is faster than building JSON objects.
 */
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
                      event->segmentation->segment_count, truth(event->extra));
    buffer_append_hex(line, pdu_of(radio, event));
    buffer_append(line, "\"}\n", 3);
}

/*
 * Queues an event's line for the cell's eNB and for every monitor. In the eNB's line, `time_ms` is on the
 * clock that schedules the cell. A monitor sees the cells of all eNBs, so its `time_ms` is on one common
 * clock, clock_shown.
 */
static void publish(struct radio *radio, const struct event *event)
{
    const struct enb *owner = enb_of(radio, cell_id(event->cell));
    msec formatted_at = NEVER;
    struct line_client *client;
    LIST_FOREACH (client, &radio->server.clients, link) {
        if (client->closing || (client->identity != MONITOR && !(owner && client == owner->client)))
            continue;
        bool differs = client->identity == MONITOR && (radio->clock->ticked || radio->clock->host_offset);
        msec time = differs ? clock_shown(radio->clock) : event->time;
        if (time != formatted_at)
            format_line(radio, event, time);
        formatted_at = time;
        /*
         * If there was no memory for the line, the client is disconnected, so that no client misses a line
         * without knowing it.
         */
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

void append_cell_id(struct buffer *list, uint32_t cell)
{
    buffer_printf(list, "%s%u", list->size ? "," : "", cell);
}

/*
 * Every hello lists all of the client's cells, so a later hello makes the earlier ones unnecessary. While an
 * eNB's output queue is over half full, no hello is therefore added to it. radio_flush sends a single hello
 * once the eNB has read enough.
 */
void tx_hello(struct radio *radio, struct line_client *client)
{
    const struct air_settings *air = table_settings(radio->table);
    struct enb *enb = client->data;
    struct buffer all = {0};
    if (enb && (enb->hello_postponed = client->out.size > radio->server.queue_limit / 2))
        return;
    for (size_t i = 0; !enb && i < table_cell_count(radio->table); i++)
        append_cell_id(&all, cell_id(table_cell_at(radio->table, i)));
    const struct buffer *cells = enb ? &enb->cells : &all;
    buffer_printf(&client->out, "{\"type\":\"hello\",\"version\":%d,\"cells\":[", RADIO_PROTOCOL_VERSION);
    buffer_append(&client->out, cells->data, cells->size);
    client->out.failed |= cells->failed;
    buffer_free(&all);
    buffer_printf(
        &client->out,
        "],\"enb\":\"%s\",\"si_period_ms\":%u,\"si_size_bits\":%u,\"paging_cycle_ms\":%u,"
        "\"primary_hold_ms\":%u,\"manual_clock\":%s,\"time_ms\":%lld,\"clock\":%s,\"plmn\":\"%s\","
        "\"from_enb\":%s,\"shortest_si_period_ms\":%u,\"through_enb\":%s,\"enb_id\":%u,\"enb_id_type\":\"%"
        "s\"}\n",
        air->attached ? "attached" : "simulated", air->timing.si_period_ms, air->timing.si_size_bits,
        air->timing.paging_cycle_ms, air->primary_hold_ms, truth(radio->clock->manual),
        (long long)clock_shown(radio->clock), truth(enb && enb == radio->shown_clock),
        plmn_label(radio->served->config->enb.id.plmn).text, truth(radio->served->config->cells.from_enb),
        table_timing_range(radio->table).shortest_si_period_ms, truth(radio->served->config->s1.through_enb),
        radio->served->config->enb.id.id, word_name(enb_type_words, radio->served->config->enb.id.type));
    line_queued(client);
}

void tx_tacs(const struct radio *radio, struct line_client *client)
{
    buffer_printf(&client->out, "{\"type\":\"tacs\",\"tacs\":[");
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        const struct cell *cell = table_cell_at(radio->table, i);
        buffer_printf(&client->out, "%s%u,%u", i ? "," : "", cell_id(cell), cell->spec.tac);
    }
    buffer_printf(&client->out, "]}\n");
    line_queued(client);
}

void tx_failed(const struct radio *radio, uint32_t cell, uint64_t seq)
{
    struct line_client *monitor;
    LIST_FOREACH (monitor, &radio->server.clients, link)
        if (monitor->identity == MONITOR && !monitor->closing)
            line_send(monitor,
                      json_pack("{ss sI si}", "type", "failed", "seq", (json_int_t)seq, "cell", cell));
}

/*
 * A trial segment tests whether a cell can transmit, and no phone can use it: it is the middle segment of a
 * message whose other segments are never sent, its identifier is reserved (TS 23.041 9.4.1.2.2), and no phone
 * is paged for it. It holds no text, so it is the smallest message that the SIB can carry.
 */
void tx_trial(const struct radio *radio, const struct claim *claim, enum sib sib, int64_t seq)
{
    struct rrc_segment segment = {
        .payload = {.id = {UINT16_MAX, 0}, .sib = sib, .body = {(const uint8_t *)"", 0}}, .number = 1};
    struct buffer pdu = {0};
    struct buffer *out = &claim->enb->client->out;
    if (rrc_encode_sib(&segment, &pdu)) {
        buffer_printf(out,
                      "{\"type\":\"si\",\"seq\":%" PRId64 ",\"time_ms\":%" PRId64 ",\"cell\":%u,\"sib\":%u,"
                      "\"message_id\":65535,\"serial\":0,\"segment\":1,\"segments\":3,\"extra\":true,"
                      "\"probe\":true,\"pdu\":\"",
                      seq, clock_shown(radio->clock), claim->cell, sib_number(sib));
        buffer_append_hex(out, buffer_bytes(&pdu));
        buffer_printf(out, "\"}\n");
        line_queued(claim->enb->client);
    }
    buffer_free(&pdu);
}

void tx_trial_clear(const struct radio *radio, const struct claim *claim, enum sib sib)
{
    line_send(claim->enb->client,
              json_pack("{ss sI si si}", "type", "clear", "time_ms", (json_int_t)clock_shown(radio->clock),
                        "cell", claim->cell, "sib", sib_number(sib)));
}
