/* Handing each line of a radio client to what it is for, and what follows when a client goes. */
#include "clients.h"

#include <string.h>

/* A report that nothing awaits is not a fault: it may have crossed a `clear`. Returns the cell, if it was
 * awaited. */
static const struct cell *take_report(struct radio *radio, struct line_client *client, const json_t *line,
                                      bool sent)
{
    json_int_t seq = json_whole(line, "seq");
    const struct cell *cell = seq >= 0 ? table_awaiting(radio->table, (uint64_t)seq) : NULL;
    if (seq < 0) {
        line_send_error(client, "%s needs \"seq\", a whole number", sent ? "sent" : "failed");
    } else if (client->identity < FIRST_ENB || (cell && !owns(radio, client->identity, cell_id(cell)))) {
        line_send_error(client, "only the eNB that has the cell can confirm its segments");
    } else if (cell) {
        radio->confirmations++;
        table_confirm(radio->table, (uint64_t)seq, sent, clock_now(radio->clock));
        return cell;
    }
    return NULL;
}

static void rx_sent(struct radio *radio, struct line_client *client, const json_t *line)
{
    take_report(radio, client, line, true);
}

static void rx_failed(struct radio *radio, struct line_client *client, const json_t *line)
{
    const struct cell *cell = take_report(radio, client, line, false);
    const char *reason = *json_text(line, "reason") ? json_text(line, "reason") : "no reason given";
    if (!cell)
        return;
    failures_add(&radio->failures, cell_id(cell), reason);
    log_limited(&radio->failure_log, LEVEL_WARNING,
                "radio: the eNB could not send a segment in cell 0x%x: %.200s; that pass does not count",
                cell_id(cell), reason);
}

static void rx_cell(struct radio *radio, struct line_client *client, const json_t *line)
{
    json_int_t id = json_whole(line, "cell");
    const json_t *up = json_object_get(line, "up");
    if (id < 0 || id > MAX_CELL_ID || !table_cell(radio->table, (uint32_t)id) || !json_is_boolean(up))
        line_send_error(client, "cell needs \"cell\", a served identity, and \"up\", true or false");
    else if (!owns(radio, client->identity, (uint32_t)id))
        line_send_error(client, "only the eNB that has the cell can report on it");
    else
        table_set_faults(radio->table, (uint32_t)id, json_is_true(up) ? 0 : FAULT_RADIO, FAULT_RADIO,
                         clock_now(radio->clock));
}

static void on_line(void *owner, struct line_client *client, json_t *line)
{
    static const struct {
        const char *type;
        void (*rx)(struct radio *radio, struct line_client *client, const json_t *line);
    } handlers[] = {
        {"tick", rx_tick}, {"sent", rx_sent}, {"failed", rx_failed}, {"hello", rx_hello}, {"cell", rx_cell},
    };
    const char *type = json_text(line, "type");
    for (size_t i = 0; i < ARRAY_LEN(handlers); i++)
        if (!strcmp(type, handlers[i].type))
            handlers[i].rx(owner, client, line);
    if (!*type)
        line_send_error(client, "a line needs a \"type\"");
}

static void on_closed(void *owner, struct line_client *client)
{
    struct radio *radio = owner;
    struct keymap *owners = &radio->owners;
    radio->dropped += !client->at_end;
    if (client->identity >= FIRST_ENB || !client->at_end)
        log_limited(&radio->log, LEVEL_WARNING, "radio: %s is gone: %s",
                    client->identity >= FIRST_ENB ? "an eNB" : "a reader", client->closing);
    if (client->identity < FIRST_ENB)
        return;
    if (radio->claims_all == client->identity)
        radio->claims_all = 0;
    ticker_end(radio, client->identity);
    set_faults_of_enb(radio, client->identity, table_settings(radio->table)->attached ? FAULT_NO_ENB : 0,
                      FAULT_RADIO | FAULT_NO_ENB);
    for (size_t i = 0; i < owners->capacity; i++)
        if (owners->slots[i].used && owners->slots[i].value == client->identity)
            owners->slots[i].value = KEYMAP_ABSENT;
}

const struct line_handlers radio_handlers = {on_line, on_closed};
