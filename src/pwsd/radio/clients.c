/* Handing each line of a radio client to what it is for, and what follows when a client goes. */
#include "clients.h"

#include <string.h>

/* NULL unless the report was awaited. One that was not is no fault: it may have crossed a `clear`. */
static struct claim *claim_reported_on(struct radio *radio, struct line_client *client, const json_t *line)
{
    json_int_t seq = json_whole(line, "seq");
    const struct cell *cell = seq >= 0 ? table_awaiting(radio->table, (uint64_t)seq) : NULL;
    struct claim *claim = cell ? claim_of(radio, cell_id(cell)) : claim_of_probe(radio, seq);
    if (seq < 0)
        line_send_error(client, "%s needs \"seq\", a whole number", json_text(line, "type"));
    else if (!client->data || (claim && claim->enb != client->data))
        line_send_error(client, "only the eNB that has the cell can confirm its segments");
    else
        return claim;
    return NULL;
}

static void take_report(struct radio *radio, const json_t *line, bool sent)
{
    radio->confirmations++;
    table_confirm(radio->table, (uint64_t)json_whole(line, "seq"), sent, clock_host(radio->clock));
}

static void rx_sent(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct claim *claim = claim_reported_on(radio, client, line);
    if (!claim)
        return;
    claim->failing_since = NEVER;
    if (claim->probe_at != NEVER)
        claim_note_recovery(radio, claim);
    else
        take_report(radio, line, true);
}

static void rx_failed(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct claim *claim = claim_reported_on(radio, client, line);
    const char *reason = *json_text(line, "reason") ? json_text(line, "reason") : "no reason given";
    if (!claim || claim_of_probe(radio, json_whole(line, "seq")))
        return;
    msec now = clock_host(radio->clock);
    take_report(radio, line, false);
    failures_add(&radio->failures, claim->cell, reason);
    struct line_client *monitor;
    LIST_FOREACH (monitor, &radio->server.clients, link)
        if (monitor->identity == MONITOR && !monitor->closing)
            line_send(monitor, json_pack("{ss sI si}", "type", "failed", "seq", json_whole(line, "seq"),
                                         "cell", claim->cell));
    log_limited(&radio->failure_log, LEVEL_WARNING,
                "radio: the eNB could not send a segment in cell 0x%x: %.200s; that pass does not count",
                claim->cell, reason);
    /* Failures on both sides of a silence do not show that nothing could have gone out in between. */
    if (claim->failing_since == NEVER || now - claim->failed_at > LEAST_FAILING_MS / 2)
        claim->failing_since = now;
    claim->failed_at = now;
    if (now - claim->failing_since >= LEAST_FAILING_MS)
        claim_note_failure(radio, claim, "has failed every segment for 30 s");
}

static void rx_cell(struct radio *radio, struct line_client *client, const json_t *line)
{
    json_int_t id = json_whole(line, "cell");
    const json_t *up = json_object_get(line, "up");
    bool is_identity = id >= 0 && id <= MAX_CELL_ID;
    struct claim *claim = is_identity ? claim_of(radio, (uint32_t)id) : NULL;
    bool is_its_own = claim && claim->enb && claim->enb == client->data;
    if (!json_is_boolean(up) || !(is_its_own || (is_identity && table_cell(radio->table, (uint32_t)id)))) {
        line_send_error(client, "cell needs \"cell\", a served identity, and \"up\", true or false");
    } else if (!is_its_own) {
        line_send_error(client, "only the eNB that has the cell can report on it");
    } else {
        claim->reported_down = json_is_false(up);
        claim_note_recovery(radio, claim); /* its word replaces our own finding */
    }
}

/* For a monitor that plays a phone, which tells duplicates by tracking area. */
static void rx_tacs(struct radio *radio, struct line_client *client, const json_t *line)
{
    buffer_printf(&client->out, "{\"type\":\"tacs\",\"tacs\":[");
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        const struct cell *cell = table_cell_at(radio->table, i);
        buffer_printf(&client->out, "%s%u,%u", i ? "," : "", cell_id(cell), cell->spec.tac);
    }
    buffer_printf(&client->out, "]}\n");
    line_queued(client);
}

static void on_line(void *owner, struct line_client *client, json_t *line)
{
    static const struct {
        const char *type;
        void (*rx)(struct radio *radio, struct line_client *client, const json_t *line);
    } handlers[] = {
        {"tick", rx_tick},   {"sent", rx_sent}, {"failed", rx_failed},
        {"hello", rx_hello}, {"cell", rx_cell}, {"tacs", rx_tacs},
    };
    struct radio *radio = owner;
    const char *type = json_text(line, "type");
    if (client->data && *type)
        ((struct enb *)client->data)->heard_after = radio->last_seq;
    for (size_t i = 0; i < ARRAY_LEN(handlers); i++)
        if (!strcmp(type, handlers[i].type))
            handlers[i].rx(radio, client, line);
    if (!*type)
        line_send_error(client, "a line needs a \"type\"");
}

static void on_closed(void *owner, struct line_client *client)
{
    struct radio *radio = owner;
    radio->dropped += !client->at_end;
    if (client->identity == ENB || !client->at_end)
        log_limited(&radio->log, LEVEL_WARNING, "radio: %s is gone: %s",
                    client->identity == ENB ? "an eNB" : "a reader", client->closing);
    if (client->data)
        enb_remove(radio, client->data, client->closing);
}

const struct line_handlers radio_handlers = {on_line, on_closed};
