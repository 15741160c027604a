/* The hello on the radio socket, both ways: which eNB has which cell, and what it transmits there. */
#include "clients.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

/* One hello of an eNB's. */
struct asking {
    struct radio *radio;
    struct enb *enb;
    struct buffer wanted; /* of struct cell_spec; one that is not `stated` has only its identity */
    struct keymap seen;
    size_t granted, refused;
    struct error why; /* for the first of those */
};

static void refuse(struct asking *asking, json_int_t id, const char *why)
{
    if (!asking->refused++)
        fail(&asking->why, "%lld: %s", id, why);
}

static const char *obstacle(const struct asking *asking, json_int_t id, bool stated)
{
    const struct radio *radio = asking->radio;
    const struct cell *cell = id >= 0 && id <= MAX_CELL_ID ? table_cell(radio->table, (uint32_t)id) : NULL;
    if (radio->served->config->cells.from_enb && !stated && (!cell || cell->spec.tac_unknown))
        return "the configuration leaves the cells to the eNB, so state it under \"radio\"";
    if (!cell && !radio->served->config->cells.from_enb)
        return "it is not in the configuration";
    const struct enb *holder = enb_of(radio, (uint32_t)id);
    return holder && holder != asking->enb && holder->ticks.fault == CLOCK_SOUND ? "another eNB has it"
                                                                                 : NULL;
}

static void want(struct asking *asking, json_int_t id, const struct cell_spec *stated)
{
    struct cell_spec spec = stated ? *stated : (struct cell_spec){.ecgi = (uint64_t)id};
    if (id >= 0 && keymap_get(&asking->seen, (uint64_t)id) != KEYMAP_ABSENT)
        return;
    const char *why = obstacle(asking, id, stated);
    if (!keymap_put(&asking->seen, (uint64_t)id, 0))
        why = "out of memory";
    if (!why && (stated || enb_of(asking->radio, (uint32_t)id) != asking->enb) &&
        !buffer_append(&asking->wanted, &spec, sizeof spec))
        why = "out of memory";
    if (why)
        refuse(asking, id, why);
}

static void read_wanted(struct asking *asking, const json_t *line)
{
    const json_t *stated = json_object_get(line, "radio");
    const json_t *cells = json_object_get(line, "cells");
    for (size_t i = 0; i < json_array_size(stated); i++) {
        struct cell_spec spec;
        struct error error;
        if (read_statement(json_array_get(stated, i), &spec, &error)) {
            want(asking, key_number(spec.ecgi), &spec);
            continue;
        }
        /* Nor is it granted for being under "cells" too: the configuration is not what it transmits. */
        keymap_put(&asking->seen, (uint64_t)json_whole(json_array_get(stated, i), "cell"), 0);
        if (!asking->refused++)
            asking->why = error;
    }
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *item = json_array_get(cells, i);
        want(asking, json_is_integer(item) ? json_integer_value(item) : -1, NULL);
    }
    for (size_t i = 0; !stated && !cells && i < table_cell_count(asking->radio->table); i++)
        want(asking, cell_id(table_cell_at(asking->radio->table, i)), NULL);
}

static void list_cell(struct buffer *list, uint32_t cell)
{
    buffer_printf(list, "%s%u", list->size ? "," : "", cell);
}

/* The work is that of the cells asked for, however many are served. */
static void grant(struct asking *asking, const struct cell_spec *spec)
{
    struct radio *radio = asking->radio;
    uint32_t id = key_number(spec->ecgi);
    struct claim *claim = claim_add(radio, id);
    struct error error;
    if (claim && claim->enb && claim->enb != asking->enb)
        enb_remove(radio, claim->enb, "its clock has failed, and another eNB claims its cells");
    if (!claim)
        fail_no_memory(&error);
    if (!claim || !served_state(radio->served, spec, clock_host(radio->clock), &error)) {
        refuse(asking, id, error.text);
        return;
    }
    if (!claim->enb)
        list_cell(&asking->enb->cells, id);
    claim->enb = asking->enb;
    asking->granted++;
}

/* Each lists all of the client's cells. To one that is far behind, a single later hello says as much. */
void tx_hello(struct radio *radio, struct line_client *client)
{
    const struct air_settings *air = table_settings(radio->table);
    struct enb *enb = client->data;
    struct buffer all = {0};
    if (enb && (enb->hello_owed = client->out.size > radio->server.queue_limit / 2))
        return;
    for (size_t i = 0; !enb && i < table_cell_count(radio->table); i++)
        list_cell(&all, cell_id(table_cell_at(radio->table, i)));
    const struct buffer *cells = enb ? &enb->cells : &all;
    buffer_printf(&client->out, "{\"type\":\"hello\",\"version\":%d,\"cells\":[", RADIO_PROTOCOL_VERSION);
    buffer_append(&client->out, cells->data, cells->size);
    client->out.failed |= cells->failed;
    buffer_free(&all);
    buffer_printf(&client->out,
                  "],\"enb\":\"%s\",\"si_period_ms\":%u,\"si_size_bits\":%u,\"paging_cycle_ms\":%u,"
                  "\"primary_hold_ms\":%u,\"manual_clock\":%s,\"time_ms\":%lld,\"clock\":%s,\"plmn\":\"%s\","
                  "\"from_enb\":%s,\"shortest_si_period_ms\":%u}\n",
                  air->attached ? "attached" : "simulated", air->timing.si_period_ms,
                  air->timing.si_size_bits, air->timing.paging_cycle_ms, air->primary_hold_ms,
                  truth(radio->clock->manual), (long long)clock_shown(radio->clock),
                  truth(enb && enb == radio->the_clock), plmn_label(radio->served->config->enb.id.plmn).text,
                  truth(radio->served->config->cells.from_enb),
                  table_timing_range(radio->table).shortest_si_period_ms);
    line_queued(client);
}

static void greet(struct radio *radio, bool monitors_only)
{
    struct line_client *client;
    radio->server.queue_limit = RADIO_QUEUE_BASE + RADIO_QUEUE_PER_CELL * table_cell_count(radio->table);
    LIST_FOREACH (client, &radio->server.clients, link)
        if (client->identity == MONITOR || (client->data && !monitors_only))
            tx_hello(radio, client);
}

static void begin_ticks(struct radio *radio, struct enb *enb)
{
    msec shown = clock_shown(radio->clock);
    enb->ticks =
        (struct ticks){table_add_air(radio->table, shown), shown, -1, .moved_at = clock_host(radio->clock)};
    if (!enb->ticks.air) {
        line_send_error(enb->client, "out of memory, so this eNB's ticks are ignored");
    } else if (radio->the_clock) {
        line_send_error(enb->client, "another eNB is the clock, so this one's ticks time only its own cells");
    } else {
        radio->the_clock = enb;
        clock_set_ticked(radio->clock, true);
    }
}

static int by_identity(const void *a, const void *b)
{
    return COMPARE(key_number(((const struct cell_spec *)a)->ecgi),
                   key_number(((const struct cell_spec *)b)->ecgi));
}

static void accept_enb(struct asking *asking, const json_t *line, size_t served_before)
{
    struct radio *radio = asking->radio;
    struct enb *enb = asking->enb;
    bool begins_ticks = json_is_true(json_object_get(line, "clock")) && !enb->ticks.air;
    enb->client->identity = ENB;
    enb->claims_all |= !json_object_get(line, "cells") && !json_object_get(line, "radio") && !asking->refused;
    if (begins_ticks)
        begin_ticks(radio, enb);
    tx_hello(radio, enb->client);
    if (table_cell_count(radio->table) != served_before)
        greet(radio, true);
    log_limited(&radio->log, LEVEL_INFO, "radio: an eNB claims %zu cell%s%s", asking->granted,
                plural(asking->granted), enb == radio->the_clock ? ", and is the clock" : "");
    if (begins_ticks)
        claims_apply(radio, enb);
    for (size_t i = 0; !begins_ticks && i < BUFFER_COUNT(&asking->wanted, struct cell_spec); i++) {
        const struct claim *claim =
            claim_of(radio, key_number(BUFFER_ITEMS(&asking->wanted, struct cell_spec)[i].ecgi));
        if (claim)
            claim_apply(radio, claim);
    }
}

/* Grants what it can, since a cell with no eNB carries no warning, and says what it could not. */
static void rx_enb_hello(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct asking asking = {radio, client->data ? client->data : calloc(1, sizeof(struct enb)), .granted = 0};
    size_t served_before = table_cell_count(radio->table);
    if (!asking.enb) {
        line_send_error(client, "the cells are not granted: out of memory");
        return;
    }
    asking.enb->client = client;
    read_wanted(&asking, line);
    size_t count = BUFFER_COUNT(&asking.wanted, struct cell_spec);
    if (count)
        qsort(asking.wanted.data, count, sizeof(struct cell_spec), by_identity);
    for (size_t i = 0; i < count; i++)
        grant(&asking, &BUFFER_ITEMS(&asking.wanted, struct cell_spec)[i]);
    if (asking.refused) {
        line_send_error(client, "%zu cell%s not granted, such as %s", asking.refused, plural(asking.refused),
                        asking.why.text);
        log_limited(&radio->log, LEVEL_WARNING, "radio: an eNB is refused %zu cell%s, such as %s",
                    asking.refused, plural(asking.refused), asking.why.text);
    }
    if (!client->data && asking.refused && !asking.granted) {
        free(asking.enb);
    } else {
        if (!client->data)
            LIST_INSERT_HEAD(&radio->enbs, asking.enb, link);
        client->data = asking.enb;
        accept_enb(&asking, line, served_before);
    }
    buffer_free(&asking.wanted);
    keymap_free(&asking.seen);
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
    } else if (!strcmp(role, "monitor") && client->identity != ENB) {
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
    struct enb *takes_new = NULL;
    struct enb *enb;
    LIST_FOREACH (enb, &radio->enbs, link) {
        takes_new = enb->claims_all ? enb : takes_new;
        buffer_clear(&enb->cells);
    }
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        uint32_t id = cell_id(table_cell_at(radio->table, i));
        struct claim *claim = takes_new ? claim_add(radio, id) : claim_of(radio, id);
        if (claim && !claim->enb) /* without memory it stays down, and says so */
            claim->enb = takes_new;
        if (claim && claim->enb)
            list_cell(&claim->enb->cells, id);
    }
    greet(radio, false);
    LIST_FOREACH (enb, &radio->enbs, link)
        claims_apply(radio, enb);
    radio->check_claims_at = 0;
}
