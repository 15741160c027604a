/*
 * This file is the relay between an unmodified eNB and its MME. pwsd answers the warning procedures itself,
 * and forwards every other message unchanged.
 */
#include "base/text.h"
#include "node.h"

#define ENB_QUEUE_LIMIT (8 * MIB)

void relay_accept(void *context, struct assoc *assoc)
{
    struct s1 *s1 = context;
    bool busy = s1->relayed_enb || s1->connectors[0].peer;
    if (!peer_admit(s1, assoc, &s1->config->s1.relay, busy ? "the relay already has an eNB" : NULL))
        return;
    s1->relayed_enb = peer_create(s1, assoc, ROLE_RELAY_ENB, &relay_handlers, NULL);
    if (s1->relayed_enb)
        dialer_dial(s1->connectors[0].dialer);
}

void relay_connected(struct connector *connector)
{
    struct peer *enb = connector->s1->relayed_enb;
    enb->partner = connector->peer;
    connector->peer->partner = enb;
    peer_control_flow(enb);
    peer_control_flow(connector->peer);
}

void relay_failed(struct connector *connector)
{
    if (connector->s1->relayed_enb)
        assoc_abort(connector->s1->relayed_enb->assoc, "the MME cannot be reached");
}

static void on_closed(struct peer *peer)
{
    struct s1 *s1 = peer->s1;
    if (peer->partner) {
        peer->partner->partner = NULL;
        peer->partner->ready = false;
        assoc_finish(peer->partner->assoc);
    }
    if (peer != s1->relayed_enb)
        return;
    s1->relayed_enb = NULL;
    if (!s1->stopping)
        dialer_cancel(s1->connectors[0].dialer);
}

/*
 * Returns the stream to forward on, when the other association has `streams`. A number that is too high is
 * mapped to one from 1 up, because stream 0 is reserved for non-UE signalling (TS 36.412 clause 7).
 */
static uint16_t map_stream(uint16_t stream, unsigned streams)
{
    if (stream < streams)
        return stream;
    return (uint16_t)(streams > 1 ? 1 + (stream - 1U) % (streams - 1) : 0);
}

static void forward(struct peer *to, struct sctp_message message)
{
    message.stream = map_stream(message.stream, assoc_streams(to->assoc));
    if (to->role == ROLE_RELAY_ENB && assoc_backlog(to->assoc) > ENB_QUEUE_LIMIT) {
        assoc_abort(to->assoc, "the eNB has left 8 MiB of its MME's messages unread");
        return;
    }
    if (!assoc_send(to->assoc, &message)) {
        /*
         * The association is closed, because its peer would otherwise never learn that it missed a message.
         */
        assoc_finish(to->assoc);
        return;
    }
    to->sent++;
    to->s1->stats.relayed++;
    capture_pdu(to->s1->capture, CAPTURE_S1AP, OUTBOUND, to->address.text, message.bytes);
    peer_control_flow(to);
}

/*
 * Returns whether pwsd answers this PDU itself, and does not forward it. `kind` comes from the PDU's first
 * two octets. pwsd's own status query is a PRIVATE MESSAGE, and those octets are the same in every PRIVATE
 * MESSAGE, so such a PDU is decoded to find out whether it is a status query.
 */
static bool is_warning_procedure(struct peer *mme, struct bytes pdu, enum ap_kind kind)
{
    struct ap_message message;
    struct ap_verdict verdict;
    if (kind != AP_STATUS_QUERY)
        return kind == AP_WRITE_REQUEST || kind == AP_KILL_REQUEST;
    rx_decode(mme, pdu, &message, &verdict);
    return message.kind == AP_STATUS_QUERY && verdict.diagnostics.has_header;
}

static bool lists_all_of(const struct area *list, const struct area *others)
{
    for (size_t i = 0; i < others->count; i++)
        if (!area_has(list, others->keys[i]))
            return false;
    return true;
}

/*
 * Warns if the eNB's S1 Setup lists other tracking areas than pwsd serves. The MME routes warnings by the
 * eNB's list, and pwsd matches them against its own.
 */
static void compare_tracking_areas(struct peer *enb, const struct area *theirs)
{
    const struct area *ours = &enb->s1->hooks.served->tais;
    if (ours->count && !(lists_all_of(ours, theirs) && lists_all_of(theirs, ours)))
        log_limited(&enb->fault_log, LEVEL_WARNING,
                    "%s: the eNB's tracking areas are %s, and ours are %s; a warning for a TAC that we lack "
                    "reaches no cell, so make the cells match",
                    enb->address.text, area_label(theirs).text, area_label(ours).text);
}

/*
 * Follows the S1 Setup that passes through the relay, because pwsd may send its PWS Restart and Failure
 * Indications only after S1 Setup succeeds. It also warns if the eNB's id or tracking areas differ from
 * pwsd's.
 */
static void observe_setup(struct peer *from, struct bytes pdu, enum ap_kind kind)
{
    const struct enb_id *ours = &from->s1->config->enb.id;
    struct ap_message message;
    struct ap_verdict verdict;
    rx_decode(from, pdu, &message, &verdict);
    if (from->role == ROLE_RELAY_MME && kind == AP_SETUP_RESPONSE) {
        management_note_setup(from, &message);
        from->partner->ready = true;
        return;
    }
    from->ready = from->partner->ready = false;
    if (ap_has(&message, AP_TAIS))
        compare_tracking_areas(from, &message.tais);
    if (ap_has(&message, AP_ENB) && !enb_id_equal(&message.enb, ours))
        log_limited(
            &from->fault_log, LEVEL_WARNING,
            "%s: the eNB calls itself %s, but our indications will say %s; make the enb section match",
            from->address.text, enb_label(&message.enb).text, enb_label(ours).text);
}

static void on_message(struct peer *from, const struct sctp_message *message)
{
    enum ap_kind kind = ap_peek(&s1ap, message->bytes);
    if (from->role == ROLE_RELAY_MME && is_warning_procedure(from, message->bytes, kind)) {
        rx_pdu(from, message);
        return;
    }
    if (!from->partner)
        return;
    forward(from->partner, *message);
    if (kind == AP_SETUP_REQUEST || kind == AP_SETUP_RESPONSE || kind == AP_SETUP_FAILURE)
        observe_setup(from, message->bytes, kind);
    peer_control_flow(from);
}

const struct peer_handlers relay_handlers = {on_message, rx_oversized, on_closed};
