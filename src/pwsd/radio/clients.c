/* What monitors and eNBs say to us, and which eNB has which cell. */
#include "clients.h"

#include "base/text.h"

#include <string.h>

static msec now(const struct radio *radio)
{
    return clock_now(radio->clock);
}

static const struct cell *served_cell(const struct radio *radio, json_int_t id)
{
    return id >= 0 && id <= MAX_CELL_ID ? table_cell(radio->table, (uint32_t)id) : NULL;
}

static bool owns(const struct radio *radio, const struct line_client *client, const struct cell *cell)
{
    return keymap_get(&radio->owners, cell_id(cell)) == client->role;
}

static bool claim(struct radio *radio, unsigned role, const struct cell *cell)
{
    uint32_t owner = cell ? keymap_get(&radio->owners, cell_id(cell)) : 0;
    return owner == role || (owner == KEYMAP_ABSENT && keymap_put(&radio->owners, cell_id(cell), role));
}

static json_int_t nth_wanted(const struct radio *radio, const json_t *wanted, size_t nth)
{
    if (!wanted)
        return cell_id(table_cell_at(radio->table, nth));
    const json_t *item = json_array_get(wanted, nth);
    return json_is_integer(item) ? json_integer_value(item) : -1;
}

/* Grants what it can, since a cell with no eNB carries no warning, and says what it could not. */
static size_t claim_cells(struct radio *radio, struct line_client *client, const json_t *wanted)
{
    size_t count = wanted ? json_array_size(wanted) : table_cell_count(radio->table);
    size_t refused = 0;
    json_int_t example = 0;
    for (size_t i = 0; i < count; i++) {
        json_int_t id = nth_wanted(radio, wanted, i);
        if (!claim(radio, client->role, served_cell(radio, id)) && !refused++)
            example = id;
    }
    if (refused)
        line_send_error(client, "%zu cell%s not granted, such as %lld: %s", refused, plural(refused), example,
                        served_cell(radio, example) ? "another eNB has it"
                                                    : "it is not in the configuration");
    if (!wanted && !radio->claims_all && !refused)
        radio->claims_all = client->role;
    return count - refused;
}

static void tx_hello(const struct radio *radio, struct line_client *client)
{
    const struct air_settings *air = table_settings(radio->table);
    json_t *cells = json_array();
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        const struct cell *cell = table_cell_at(radio->table, i);
        if ((client->role == MONITOR || owns(radio, client, cell)) &&
            json_array_append_new(cells, json_integer(cell_id(cell))))
            client->out.failed = true;
    }
    line_send(client,
              json_pack("{ss si so ss si si si si sb sI}", "type", "hello", "version", RADIO_PROTOCOL_VERSION,
                        "cells", cells, "enb", air->attached ? "attached" : "simulated", "si_period_ms",
                        air->si_period_ms, "si_size_bits", air->si_size_bits, "paging_cycle_ms",
                        air->paging_cycle_ms, "primary_hold_ms", air->primary_hold_ms, "manual_clock",
                        radio->clock->manual, "time_ms", (json_int_t)now(radio)));
}

static void bring_up_claimed_cells(struct radio *radio)
{
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        const struct cell *cell = table_cell_at(radio->table, i);
        if (cell->faults & FAULT_NO_ENB && keymap_get(&radio->owners, cell_id(cell)) != KEYMAP_ABSENT)
            table_set_faults(radio->table, cell_id(cell), 0, FAULT_NO_ENB, now(radio));
    }
}

static void rx_enb_hello(struct radio *radio, struct line_client *client, const json_t *cells)
{
    bool first = client->role == NO_HELLO_YET;
    if (first)
        client->role = radio->next_enb++;
    size_t granted = claim_cells(radio, client, cells);
    bool wanted_some = !cells || json_array_size(cells);
    if (first && wanted_some && !granted) {
        client->role = NO_HELLO_YET;
        return;
    }
    tx_hello(radio, client);
    log_limited(&radio->log, LEVEL_INFO, "radio: an eNB claims %zu cell%s", granted, plural(granted));
    bring_up_claimed_cells(radio);
}

static void rx_hello(struct radio *radio, struct line_client *client, const json_t *line)
{
    const char *role = json_text(line, "role");
    const json_t *cells = json_object_get(line, "cells");
    if (json_whole(line, "version") != RADIO_PROTOCOL_VERSION) {
        line_send_error(client, "hello needs \"version\": %d", RADIO_PROTOCOL_VERSION);
    } else if (!strcmp(role, "monitor") && client->role < FIRST_ENB) {
        client->role = MONITOR;
        tx_hello(radio, client);
    } else if (strcmp(role, "enb") != 0 || client->role == MONITOR) {
        line_send_error(client, "hello needs \"role\": \"monitor\" or \"enb\", and a role cannot be changed");
    } else if (cells && !json_is_array(cells)) {
        line_send_error(client,
                        "\"cells\" must be a list of cell identities; leave it out to claim them all");
    } else {
        rx_enb_hello(radio, client, cells);
    }
}

/* A confirmation that nothing awaits is not a fault: it may have crossed a `clear`. */
static void rx_sent(struct radio *radio, struct line_client *client, const json_t *line)
{
    json_int_t seq = json_whole(line, "seq");
    const struct cell *cell = seq >= 0 ? table_awaiting(radio->table, (uint64_t)seq) : NULL;
    if (seq < 0) {
        line_send_error(client, "sent needs \"seq\", a whole number");
    } else if (client->role < FIRST_ENB || (cell && !owns(radio, client, cell))) {
        line_send_error(client, "only the eNB that has the cell can confirm its segments");
    } else if (cell) {
        radio->confirmations++;
        table_confirm(radio->table, (uint64_t)seq, now(radio));
    }
}

static void rx_cell(struct radio *radio, struct line_client *client, const json_t *line)
{
    const struct cell *cell = served_cell(radio, json_whole(line, "cell"));
    const json_t *up = json_object_get(line, "up");
    if (!cell || !json_is_boolean(up))
        line_send_error(client, "cell needs \"cell\", a served identity, and \"up\", true or false");
    else if (!owns(radio, client, cell))
        line_send_error(client, "only the eNB that has the cell can report on it");
    else
        table_set_faults(radio->table, cell_id(cell), json_is_true(up) ? 0 : FAULT_RADIO, FAULT_RADIO,
                         now(radio));
}

static void on_line(void *owner, struct line_client *client, json_t *line)
{
    const char *type = json_text(line, "type");
    if (!strcmp(type, "sent"))
        rx_sent(owner, client, line);
    else if (!strcmp(type, "hello"))
        rx_hello(owner, client, line);
    else if (!strcmp(type, "cell"))
        rx_cell(owner, client, line);
    else if (!*type)
        line_send_error(client, "a line needs a \"type\"");
}

static void on_closed(void *owner, struct line_client *client)
{
    struct radio *radio = owner;
    uint32_t fault = table_settings(radio->table)->attached ? FAULT_NO_ENB : 0;
    radio->dropped += !client->at_end;
    if (client->role >= FIRST_ENB || !client->at_end)
        log_limited(&radio->log, LEVEL_WARNING, "radio: %s is gone: %s",
                    client->role >= FIRST_ENB ? "an eNB" : "a reader", client->closing);
    if (client->role < FIRST_ENB)
        return;
    if (radio->claims_all == client->role)
        radio->claims_all = 0;
    for (struct keymap_slot *slot = radio->owners.slots;
         slot && slot < radio->owners.slots + radio->owners.capacity; slot++) {
        if (slot->used && slot->value == client->role) {
            slot->value = KEYMAP_ABSENT;
            table_set_faults(radio->table, (uint32_t)slot->key, fault, FAULT_RADIO, now(radio));
        }
    }
}

const struct line_handlers radio_handlers = {on_line, on_closed};

void radio_cells_changed(struct radio *radio)
{
    struct line_client *client;
    radio->server.queue_limit = RADIO_QUEUE_BASE + RADIO_QUEUE_PER_CELL * table_cell_count(radio->table);
    for (size_t i = 0; radio->claims_all && i < table_cell_count(radio->table); i++)
        claim(radio, radio->claims_all, table_cell_at(radio->table, i));
    LIST_FOREACH (client, &radio->server.clients, link)
        if (client->role != NO_HELLO_YET)
            tx_hello(radio, client);
    bring_up_claimed_cells(radio);
}
