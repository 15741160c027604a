/* This file handles a client's hello: it sets the client's role, and grants an eNB the cells that it claims.
 */
#include "internal.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

/* The cells that one hello from an eNB asks for, and the outcome so far. */
struct claim_request {
    struct radio *radio;
    struct enb *enb;
    /* An array of struct cell_spec. An item has only an identity, unless the hello describes the cell. */
    struct buffer wanted;
    struct keymap seen;      /* the cell identities that the hello has named so far */
    size_t granted, refused; /* numbers of cells */
    struct error why;        /* the reason for the first refusal */
};

static void refuse(struct claim_request *request, json_int_t id, const char *why)
{
    if (!request->refused++)
        fail(&request->why, "%lld: %s", id, why);
}

/* Returns NULL if the eNB may have the cell. `stated` means that the hello describes it under "radio". */
static const char *reason_to_refuse(const struct claim_request *request, json_int_t id, bool stated)
{
    const struct radio *radio = request->radio;
    const struct cell *cell = id >= 0 && id <= MAX_CELL_ID ? table_cell(radio->table, (uint32_t)id) : NULL;
    if (radio->served->config->cells.from_enb && !stated && (!cell || cell->spec.tac_unknown))
        return "the configuration leaves the cells to the eNB, so state it under \"radio\"";
    if (!cell && !radio->served->config->cells.from_enb)
        return "it is not in the configuration";
    const struct enb *holder = enb_of(radio, (uint32_t)id);
    return holder && holder != request->enb && holder->clock.state == ENB_CLOCK_RUNNING ? "another eNB has it"
                                                                                        : NULL;
}

static void add_wanted(struct claim_request *request, json_int_t id, const struct cell_spec *stated)
{
    struct cell_spec spec = stated ? *stated : (struct cell_spec){.ecgi = (uint64_t)id};
    if (id >= 0 && keymap_get(&request->seen, (uint64_t)id) != KEYMAP_ABSENT)
        return;
    const char *why = reason_to_refuse(request, id, stated);
    if (!keymap_put(&request->seen, (uint64_t)id, 0))
        why = "out of memory";
    if (!why && (stated || enb_of(request->radio, (uint32_t)id) != request->enb) &&
        !buffer_append(&request->wanted, &spec, sizeof spec))
        why = "out of memory";
    if (why)
        refuse(request, id, why);
}

static void read_wanted(struct claim_request *request, const json_t *line)
{
    const json_t *stated = json_object_get(line, "radio");
    const json_t *cells = json_object_get(line, "cells");
    for (size_t i = 0; i < json_array_size(stated); i++) {
        struct cell_spec spec;
        struct error error;
        if (read_statement(json_array_get(stated, i), &spec, &error)) {
            add_wanted(request, key_number(spec.ecgi), &spec);
            continue;
        }
        /*
         * Mark the cell as seen, so that it is not granted through the "cells" list either. The eNB tried to
         * describe the cell, so the configuration may not match what it transmits.
         */
        keymap_put(&request->seen, (uint64_t)json_whole(json_array_get(stated, i), "cell"), 0);
        if (!request->refused++)
            request->why = error;
    }
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *item = json_array_get(cells, i);
        add_wanted(request, json_is_integer(item) ? json_integer_value(item) : -1, NULL);
    }
    for (size_t i = 0; !stated && !cells && i < table_cell_count(request->radio->table); i++)
        add_wanted(request, cell_id(table_cell_at(request->radio->table, i)), NULL);
}

/*
 * Gives one cell to the eNB. If another eNB has the cell, that eNB is disconnected. reason_to_refuse allows
 * this only if that eNB's clock has stopped or runs too fast.
 */
static void grant(struct claim_request *request, const struct cell_spec *spec)
{
    struct radio *radio = request->radio;
    uint32_t id = key_number(spec->ecgi);
    struct claim *claim = claim_add(radio, id);
    struct error error;
    if (claim && claim->enb && claim->enb != request->enb)
        enb_remove(radio, claim->enb, "its clock has failed, and another eNB claims its cells");
    if (!claim)
        fail_no_memory(&error);
    if (!claim || !served_state(radio->served, spec, clock_host(radio->clock), &error)) {
        refuse(request, id, error.text);
        return;
    }
    if (!claim->enb)
        append_cell_id(&request->enb->cells, id);
    claim->enb = request->enb;
    request->granted++;
}

/* Sends a new hello to the clients, and adjusts their queue limit to the number of served cells. */
static void greet(struct radio *radio, bool monitors_only)
{
    struct line_client *client;
    radio->server.queue_limit = RADIO_QUEUE_BASE + RADIO_QUEUE_PER_CELL * table_cell_count(radio->table);
    LIST_FOREACH (client, &radio->server.clients, link)
        if (client->identity == MONITOR || (client->data && !monitors_only))
            tx_hello(radio, client);
}

static int by_identity(const void *a, const void *b)
{
    return COMPARE(key_number(((const struct cell_spec *)a)->ecgi),
                   key_number(((const struct cell_spec *)b)->ecgi));
}

/* Answers an accepted hello, and then brings the granted cells up, so that the answer precedes any segment.
 */
static void accept_enb(struct claim_request *request, const json_t *line, size_t served_before)
{
    struct radio *radio = request->radio;
    struct enb *enb = request->enb;
    bool begins_ticks = json_is_true(json_object_get(line, "clock")) && !enb->clock.air;
    enb->client->identity = ENB;
    enb->claims_all |=
        !json_object_get(line, "cells") && !json_object_get(line, "radio") && !request->refused;
    if (begins_ticks)
        ticks_begin(radio, enb);
    tx_hello(radio, enb->client);
    if (table_cell_count(radio->table) != served_before)
        greet(radio, true);
    log_limited(&radio->log, LEVEL_INFO, "radio: an eNB claims %zu cell%s%s", request->granted,
                plural(request->granted), enb == radio->shown_clock ? ", and is the clock" : "");
    if (begins_ticks)
        health_apply_to_enb(radio, enb);
    for (size_t i = 0; !begins_ticks && i < BUFFER_COUNT(&request->wanted, struct cell_spec); i++) {
        const struct claim *claim =
            claim_of(radio, key_number(BUFFER_ITEMS(&request->wanted, struct cell_spec)[i].ecgi));
        if (claim)
            health_apply(radio, claim);
    }
}

/*
 * Grants every cell that can be granted, and reports the others in one `error` line. One bad cell does not
 * fail the whole hello, because a cell without an eNB carries no warnings.
 */
static void rx_enb_hello(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct claim_request request = {radio, client->data ? client->data : calloc(1, sizeof(struct enb)),
                                    .granted = 0};
    size_t served_before = table_cell_count(radio->table);
    if (!request.enb) {
        line_send_error(client, "the cells are not granted: out of memory");
        return;
    }
    request.enb->client = client;
    read_wanted(&request, line);
    size_t count = BUFFER_COUNT(&request.wanted, struct cell_spec);
    if (count)
        qsort(request.wanted.data, count, sizeof(struct cell_spec), by_identity);
    for (size_t i = 0; i < count; i++)
        grant(&request, &BUFFER_ITEMS(&request.wanted, struct cell_spec)[i]);
    if (request.refused) {
        line_send_error(client, "%zu cell%s not granted, such as %s", request.refused,
                        plural(request.refused), request.why.text);
        log_limited(&radio->log, LEVEL_WARNING, "radio: an eNB is refused %zu cell%s, such as %s",
                    request.refused, plural(request.refused), request.why.text);
    }
    if (!client->data && request.refused && !request.granted) {
        free(request.enb);
    } else {
        if (!client->data)
            LIST_INSERT_HEAD(&radio->enbs, request.enb, link);
        client->data = request.enb;
        accept_enb(&request, line, served_before);
    }
    buffer_free(&request.wanted);
    keymap_free(&request.seen);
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
        /* If memory ran out and there is no claim, the cell stays down with the fault `no-enb`. */
        if (claim && !claim->enb)
            claim->enb = takes_new;
        if (claim && claim->enb)
            append_cell_id(&claim->enb->cells, id);
    }
    greet(radio, false);
    LIST_FOREACH (enb, &radio->enbs, link)
        health_apply_to_enb(radio, enb);
    radio->check_unclaimed_at = 0;
}
