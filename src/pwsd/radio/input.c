/* This file passes each line from a radio client to its handler, and handles the eNB's reports itself. */
#include "internal.h"

#include <string.h>

/*
 * Finds the cell that a `sent` or `failed` line is about, and returns its claim (the record of its eNB and
 * health). Returns NULL if the line is to be ignored. An invalid line is answered with an `error`. A report
 * that pwsd no longer awaits is not an error, because the eNB may have sent it before reading the `clear`
 * line that withdrew the segment.
 */
static struct claim *claim_reported_on(struct radio *radio, struct line_client *client, const json_t *line)
{
    json_int_t seq = json_whole(line, "seq");
    const struct cell *cell = seq >= 0 ? table_awaiting(radio->table, (uint64_t)seq) : NULL;
    struct claim *claim = cell ? claim_of(radio, cell_id(cell)) : health_claim_of_trial(radio, seq);
    if (seq < 0)
        line_send_error(client, "%s needs \"seq\", a whole number", json_text(line, "type"));
    else if (!client->data || (claim && claim->enb != client->data))
        line_send_error(client, "only the eNB that has the cell can confirm its segments");
    else
        return claim;
    return NULL;
}

static void confirm_segment(struct radio *radio, json_int_t seq, bool sent)
{
    radio->report_count++;
    table_confirm(radio->table, (uint64_t)seq, sent, clock_host(radio->clock));
}

static void rx_sent(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct claim *claim = claim_reported_on(radio, client, line);
    json_int_t seq = json_whole(line, "seq");
    if (!claim)
        return;
    health_segment_sent(radio, claim);
    if (!health_claim_of_trial(radio, seq))
        confirm_segment(radio, seq, true);
}

static void rx_failed(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct claim *claim = claim_reported_on(radio, client, line);
    json_int_t seq = json_whole(line, "seq");
    const char *reason = *json_text(line, "reason") ? json_text(line, "reason") : "no reason given";
    if (!claim)
        return;
    if (health_claim_of_trial(radio, seq)) {
        health_trial_failed(radio, claim, seq);
        return;
    }
    confirm_segment(radio, seq, false);
    failures_add(&radio->failures, claim->cell, reason);
    tx_failed(radio, claim->cell, (uint64_t)seq);
    log_limited(&radio->failure_log, LEVEL_WARNING,
                "radio: the eNB could not send a segment in cell 0x%x: %.200s; that pass does not count",
                claim->cell, reason);
    health_segment_failed(radio, claim);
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
        health_reported_by_enb(radio, claim, json_is_true(up));
    }
}

/* A monitor that simulates a phone asks for the TACs, because a phone detects duplicates by tracking area. */
static void rx_tacs(struct radio *radio, struct line_client *client, const json_t *line)
{
    tx_tacs(radio, client);
}

static void rx_s1(struct radio *radio, struct line_client *client, json_t *line)
{
    if (client->identity == MONITOR)
        line_send_error(client, "a monitor cannot carry S1");
    else
        radio->s1_handlers->line(radio->s1_owner, client, line);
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
        ((struct enb *)client->data)->seq_when_last_heard = radio->last_seq;
    for (size_t i = 0; i < ARRAY_LEN(handlers); i++)
        if (!strcmp(type, handlers[i].type))
            handlers[i].rx(radio, client, line);
    if (!strncmp(type, "s1-", 3))
        rx_s1(radio, client, line);
    if (!*type)
        line_send_error(client, "a line needs a \"type\"");
}

static void on_closed(void *owner, struct line_client *client)
{
    struct radio *radio = owner;
    radio->dropped_clients += !client->at_end;
    if (client->identity == ENB || !client->at_end)
        log_limited(&radio->log, LEVEL_WARNING, "radio: %s is gone: %s",
                    client->identity == ENB ? "an eNB" : "a reader", client->closing);
    radio->s1_handlers->closed(radio->s1_owner, client);
    if (client->data)
        enb_remove(radio, client->data, client->closing);
}

const struct line_handlers radio_handlers = {on_line, on_closed};
