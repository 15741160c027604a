/* The hello on the radio socket, both ways: which eNB has which cell, and what it transmits there. */
#include "clients.h"

#include "base/text.h"

#include <string.h>

/* One hello of an eNB's. */
struct claim {
    struct buffer stated; /* of struct cell_spec */
    struct buffer plain;  /* the identities that it claims and does not state */
    struct keymap seen;
    size_t refused;
    struct error why; /* for the first of those */
};

static const char *obstacle(const struct radio *radio, unsigned role, json_int_t id, bool stated)
{
    const struct cell *cell = id >= 0 && id <= MAX_CELL_ID ? table_cell(radio->table, (uint32_t)id) : NULL;
    if (radio->served->config->cells.from_enb && !stated && (!cell || cell->spec.tac_unknown))
        return "the configuration leaves the cells to the eNB, so state it under \"radio\"";
    if (!cell && !radio->served->config->cells.from_enb)
        return "it is not in the configuration";
    return owns(radio, role, (uint32_t)id) || owns(radio, KEYMAP_ABSENT, (uint32_t)id) ? NULL
                                                                                       : "another eNB has it";
}

static void want(const struct radio *radio, unsigned role, struct claim *claim, json_int_t id,
                 const struct cell_spec *stated)
{
    if (id >= 0 && keymap_get(&claim->seen, (uint64_t)id) != KEYMAP_ABSENT)
        return;
    const char *why = obstacle(radio, role, id, stated);
    if (!keymap_put(&claim->seen, (uint64_t)id, 0))
        why = "out of memory";
    if (why && !claim->refused++)
        fail(&claim->why, "%lld: %s", id, why);
    if (!why && stated)
        buffer_append(&claim->stated, stated, sizeof *stated);
    else if (!why && !owns(radio, role, (uint32_t)id))
        buffer_append(&claim->plain, &(uint64_t){(uint64_t)id}, sizeof(uint64_t));
}

static void read_claim(const struct radio *radio, unsigned role, const json_t *line, struct claim *claim)
{
    const json_t *stated = json_object_get(line, "radio");
    const json_t *cells = json_object_get(line, "cells");
    for (size_t i = 0; i < json_array_size(stated); i++) {
        struct cell_spec spec;
        struct error error;
        if (read_statement(json_array_get(stated, i), &spec, &error)) {
            want(radio, role, claim, key_number(spec.ecgi), &spec);
            continue;
        }
        /* Nor is it granted for being under "cells" too: the configuration is not what it transmits. */
        keymap_put(&claim->seen, (uint64_t)json_whole(json_array_get(stated, i), "cell"), 0);
        if (!claim->refused++)
            claim->why = error;
    }
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *item = json_array_get(cells, i);
        want(radio, role, claim, json_is_integer(item) ? json_integer_value(item) : -1, NULL);
    }
    for (size_t i = 0; !stated && !cells && i < table_cell_count(radio->table); i++)
        want(radio, role, claim, cell_id(table_cell_at(radio->table, i)), NULL);
}

/* Returns how many cells it granted. */
static size_t grant(struct radio *radio, struct line_client *client, struct claim *claim)
{
    const struct cell_spec *stated = BUFFER_ITEMS(&claim->stated, struct cell_spec);
    uint64_t *plain = BUFFER_ITEMS(&claim->plain, uint64_t);
    size_t stated_count = BUFFER_COUNT(&claim->stated, struct cell_spec);
    size_t plain_count = plain ? sort_distinct_keys(plain, BUFFER_COUNT(&claim->plain, uint64_t)) : 0;
    struct error error;
    bool granted = (!(claim->stated.failed || claim->plain.failed) || fail_no_memory(&error)) &&
                   served_state(radio->served, stated, stated_count, clock_now(radio->clock), &error) &&
                   served_unstate(radio->served, plain, plain_count, clock_now(radio->clock), &error);
    for (size_t i = 0; granted && i < stated_count + plain_count; i++) {
        uint32_t id = key_number(i < stated_count ? stated[i].ecgi : plain[i - stated_count]);
        granted = keymap_put(&radio->owners, id, client->identity) || fail_no_memory(&error);
    }
    if (!granted)
        line_send_error(client, "the cells are not granted: %s", error.text);
    return granted ? stated_count + plain_count : 0;
}

static void append_cells(const struct radio *radio, struct line_client *client)
{
    const char *comma = "";
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        uint32_t id = cell_id(table_cell_at(radio->table, i));
        if (client->identity != MONITOR && !owns(radio, client->identity, id))
            continue;
        buffer_printf(&client->out, "%s%u", comma, id);
        comma = ",";
    }
}

static void tx_hello(const struct radio *radio, struct line_client *client)
{
    const struct air_settings *air = table_settings(radio->table);
    buffer_printf(&client->out, "{\"type\":\"hello\",\"version\":%d,\"cells\":[", RADIO_PROTOCOL_VERSION);
    append_cells(radio, client);
    buffer_printf(
        &client->out,
        "],\"enb\":\"%s\",\"si_period_ms\":%u,\"si_size_bits\":%u,\"paging_cycle_ms\":%u,"
        "\"primary_hold_ms\":%u,\"manual_clock\":%s,\"time_ms\":%lld,\"clock\":%s,\"plmn\":\"%s\",\"from_"
        "enb\":%s,\"shortest_si_period_ms\":%u}\n",
        air->attached ? "attached" : "simulated", air->timing.si_period_ms, air->timing.si_size_bits,
        air->timing.paging_cycle_ms, air->primary_hold_ms, truth(radio->clock->manual),
        (long long)clock_now(radio->clock), truth(client->identity == radio->ticker.role),
        plmn_label(radio->served->config->enb.id.plmn).text, truth(radio->served->config->cells.from_enb),
        table_timing_range(radio->table).shortest_si_period_ms);
    line_queued(client);
}

static void bring_up_claimed_cells(struct radio *radio)
{
    radio->server.queue_limit = RADIO_QUEUE_BASE + RADIO_QUEUE_PER_CELL * table_cell_count(radio->table);
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        const struct cell *cell = table_cell_at(radio->table, i);
        bool quiet = radio->ticker.quiet && owns(radio, radio->ticker.role, cell_id(cell));
        if (cell->faults & FAULT_NO_ENB && !owns(radio, KEYMAP_ABSENT, cell_id(cell)) && !quiet)
            table_set_faults(radio->table, cell_id(cell), 0, FAULT_NO_ENB, clock_now(radio->clock));
    }
}

static void greet(const struct radio *radio, bool monitors_only)
{
    struct line_client *client;
    LIST_FOREACH (client, &radio->server.clients, link)
        if (monitors_only ? client->identity == MONITOR : client->identity != NO_HELLO_YET)
            tx_hello(radio, client);
}

/* Grants what it can, since a cell with no eNB carries no warning, and says what it could not. */
static void rx_enb_hello(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct claim claim = {0};
    size_t served_before = table_cell_count(radio->table);
    bool first = client->identity == NO_HELLO_YET;
    if (first)
        client->identity = radio->next_enb++;
    read_claim(radio, client->identity, line, &claim);
    size_t granted = grant(radio, client, &claim);
    buffer_free(&claim.stated);
    buffer_free(&claim.plain);
    keymap_free(&claim.seen);
    if (claim.refused) {
        line_send_error(client, "%zu cell%s not granted, such as %s", claim.refused, plural(claim.refused),
                        claim.why.text);
        log_limited(&radio->log, LEVEL_WARNING, "radio: an eNB is refused %zu cell%s, such as %s",
                    claim.refused, plural(claim.refused), claim.why.text);
    }
    if (first && claim.refused && !granted) {
        client->identity = NO_HELLO_YET;
        return;
    }
    if (!json_object_get(line, "cells") && !json_object_get(line, "radio") && !radio->claims_all &&
        !claim.refused)
        radio->claims_all = client->identity;
    if (json_is_true(json_object_get(line, "clock")) && !ticker_begin(radio, client->identity))
        line_send_error(client, "another eNB is the clock, so this one's ticks are ignored");
    tx_hello(radio, client);
    if (table_cell_count(radio->table) != served_before)
        greet(radio, true);
    log_limited(&radio->log, LEVEL_INFO, "radio: an eNB claims %zu cell%s%s", granted, plural(granted),
                client->identity == radio->ticker.role ? ", and is the clock" : "");
    bring_up_claimed_cells(radio);
}

static bool is_list_or_absent(const json_t *line, const char *key)
{
    return !json_object_get(line, key) || json_is_array(json_object_get(line, key));
}

void rx_hello(struct radio *radio, struct line_client *client, const json_t *line)
{
    const char *role = json_text(line, "role");
    if (json_whole(line, "version") != RADIO_PROTOCOL_VERSION) {
        line_send_error(client, "hello needs \"version\": %d", RADIO_PROTOCOL_VERSION);
    } else if (!strcmp(role, "monitor") && client->identity < FIRST_ENB) {
        client->identity = MONITOR;
        tx_hello(radio, client);
    } else if (strcmp(role, "enb") != 0 || client->identity == MONITOR) {
        line_send_error(client, "hello needs \"role\": \"monitor\" or \"enb\", and a role cannot be changed");
    } else if (!is_list_or_absent(line, "cells") || !is_list_or_absent(line, "radio")) {
        line_send_error(client, "\"cells\" and \"radio\" must be lists; leave both out to claim every cell");
    } else {
        rx_enb_hello(radio, client, line);
    }
}

void radio_cells_changed(struct radio *radio)
{
    for (size_t i = 0; radio->claims_all && i < table_cell_count(radio->table); i++) {
        uint32_t id = cell_id(table_cell_at(radio->table, i));
        if (owns(radio, KEYMAP_ABSENT, id))
            keymap_put(&radio->owners, id, radio->claims_all); /* without memory it stays down, and says so */
    }
    greet(radio, false);
    bring_up_claimed_cells(radio);
}
