/*
 * This file sends the messages that no request asks for: PWS Restart Indication and PWS Failure Indication
 * (TS 36.413 8.12.3 and 8.12.4), and status reports. They are kept until an MME has completed S1 Setup.
 */
#include "node.h"

#include "base/text.h"

#include <stdlib.h>

#define WAITING_REPORTS_LIMIT (4 * MIB)

/* An indication that is being filled. It is sent when one more cell would exceed a list's ASN.1 bound. */
struct indication {
    struct ap_message message;
    uint64_t cells[AP_MAX_INDICATED_CELLS];
    uint64_t tais[AP_MAX_INDICATED_CELLS * MAX_PLMNS_PER_CELL];
    uint64_t eais[AP_MAX_RESTART_EAIS];
};

static bool takes_indications(const struct peer *peer)
{
    return peer->ready && peer->role != ROLE_RELAY_ENB && peer->output->is_up(peer);
}

static struct peer *any_ready_peer(const struct s1 *s1)
{
    struct peer *peer;
    LIST_FOREACH (peer, &s1->peers, link)
        if (takes_indications(peer))
            break;
    return peer;
}

static bool has_room(const struct indication *indication, const struct cell_spec *cell)
{
    size_t eais = indication->message.eais.count;
    for (size_t i = 0; i < cell->eai_count; i++)
        eais += !area_has(&indication->message.eais, cell->eais[i]);
    return indication->message.cells.count < AP_MAX_INDICATED_CELLS && eais <= AP_MAX_RESTART_EAIS;
}

static void add_cell(struct indication *indication, const struct cell_spec *cell)
{
    struct ap_message *message = &indication->message;
    indication->cells[message->cells.count++] = cell->ecgi;
    for (size_t i = 0; i < cell_tai_count(cell); i++)
        if (!area_has(&message->tais, cell_tai(cell, i)))
            indication->tais[message->tais.count++] = cell_tai(cell, i);
    for (size_t i = 0; i < cell->eai_count; i++)
        if (!area_has(&message->eais, cell->eais[i]))
            indication->eais[message->eais.count++] = cell->eais[i];
}

/* Sends the indication, if it has any cell, and empties it. Returns false if memory runs out. */
static bool tx_indication(struct peer *peer, struct indication *indication)
{
    struct ap_message *message = &indication->message;
    struct bytes pdu;
    if (!message->cells.count)
        return true;
    ap_set(message, AP_EAIS, message->eais.count > 0);
    bool encoded = ap_encode(&s1ap, message, &peer->s1->sending, &pdu);
    if (encoded)
        peer->output->send(peer, pdu);
    arena_reset(&peer->s1->sending);
    message->cells.count = message->tais.count = message->eais.count = 0;
    return encoded;
}

/*
 * Sends PWS Failure or Restart Indications, as `change` says, for the cells of `sorted` that have that bit
 * set. It uses as few messages as possible. Returns false if memory runs out.
 */
static bool tx_indications(struct peer *peer, const struct keymap_slot *sorted, size_t sorted_count,
                           enum cell_change change)
{
    struct s1 *s1 = peer->s1;
    struct indication indication = {
        .message = {
            .kind = change == FAILED ? AP_FAILURE_INDICATION : AP_RESTART_INDICATION,
            .present = AP_BIT(AP_CELLS) | AP_BIT(AP_ENB) | AP_BIT(AP_TAIS),
            .enb = s1->config->enb.id,
            .cells = {AREA_CELLS, 0, indication.cells},
            .tais = {AREA_TAIS, 0, indication.tais},
            .eais = {AREA_EAIS, 0, indication.eais},
        }};
    size_t count = 0;
    for (const struct keymap_slot *slot = sorted; slot < sorted + sorted_count; slot++) {
        if (!(slot->value & change))
            continue;
        const struct cell *cell =
            change == RESTARTED ? table_cell(s1->hooks.served->table, key_number(slot->key)) : NULL;
        struct cell_spec spec = cell ? cell->spec : (struct cell_spec){.ecgi = slot->key};
        if (!has_room(&indication, &spec) && !tx_indication(peer, &indication))
            return false;
        add_cell(&indication, &spec);
        count++;
    }
    if (!tx_indication(peer, &indication))
        return false;
    if (count)
        log_limited(&s1->link_log, LEVEL_INFO, "%s: sent %s for %zu cell%s", peer->address.text,
                    ap_name(&s1ap, indication.message.kind), count, plural(count));
    return true;
}

/*
 * Sends the pending PWS Failure Indications and then the PWS Restart Indications, so that a cell which has
 * failed and restarted is last reported as working. Returns false if memory runs out. The caller then keeps
 * `pending` and sends all of it again later, because a repeated indication does no harm.
 */
static bool tx_pending(struct peer *peer, const struct keymap *pending)
{
    struct keymap_slot *sorted = pending->count ? malloc(pending->count * sizeof *sorted) : NULL;
    if (!sorted)
        return !pending->count;
    for (size_t i = 0, used = 0; i < pending->capacity; i++)
        if (pending->slots[i].used)
            sorted[used++] = pending->slots[i];
    qsort(sorted, pending->count, sizeof *sorted, compare_keys);
    bool sent = tx_indications(peer, sorted, pending->count, FAILED) &&
                tx_indications(peer, sorted, pending->count, RESTARTED);
    if (sent)
        pending_sent(peer, pending);
    free(sorted);
    return sent;
}

static void tx_pending_to_all(struct s1 *s1)
{
    bool all_sent = true;
    bool any_ready = false;
    struct peer *peer;
    LIST_FOREACH (peer, &s1->peers, link) {
        if (!takes_indications(peer))
            continue;
        bool sent = tx_pending(peer, pending_of(peer));
        if (sent && peer->role != ROLE_LISTEN)
            keymap_free(pending_of(peer));
        all_sent &= sent;
        any_ready = true;
    }
    if (any_ready && all_sent)
        keymap_free(&s1->pending);
}

void indications_send(struct s1 *s1)
{
    struct queue *reports = &s1->waiting_reports;
    tx_pending_to_all(s1);
    struct peer *peer = reports->count ? any_ready_peer(s1) : NULL;
    for (; peer && reports->count; queue_pop(reports))
        peer->output->send(peer, queue_peek(reports).message);
}

void s1_report(struct s1 *s1, uint64_t asker, const struct ap_message *report)
{
    struct bytes pdu;
    struct peer *peer;
    LIST_FOREACH (peer, &s1->peers, link) {
        if (peer->id == asker && peer->output->is_up(peer)) {
            peer_send(peer, report);
            return;
        }
    }
    if (!ap_encode(&s1ap, report, &s1->sending, &pdu) ||
        !queue_push(&s1->waiting_reports, (struct queued){.message = pdu}, WAITING_REPORTS_LIMIT))
        log_limited(&s1->link_log, LEVEL_WARNING,
                    "no MME has taken the waiting status reports; one is dropped");
    arena_reset(&s1->sending);
}
