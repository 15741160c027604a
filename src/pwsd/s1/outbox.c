/* This file sends PDUs to a peer in order, and holds an answer until the change that it reports is saved. */
#include "node.h"

#define HELD_OCTETS_LIMIT MIB

/*
 * pwsd stops reading from a peer while its answers to that peer cannot be sent, which bounds the memory that
 * the peer can use. In the relay, pwsd also stops reading from the eNB while messages wait to be sent to the
 * MME. But it keeps reading from the MME however slow the eNB is, because the MME's next message may be a
 * warning.
 */
void peer_control_flow(struct peer *peer)
{
    bool is_relayed = peer->role == ROLE_RELAY_MME || peer->role == ROLE_RELAY_ENB;
    /*
     * A relayed peer is still read while some output waits, because forwarded messages share its send queue
     * with pwsd's answers.
     */
    bool answers_wait = assoc_backlog(peer->assoc) > (is_relayed ? 2 * S1_LARGEST_MESSAGE : 0);
    bool disk_lags = peer->held.count >= S1_MAX_HELD_ANSWERS || queue_size(&peer->held) > HELD_OCTETS_LIMIT;
    bool partner_lags =
        peer->role == ROLE_RELAY_ENB && (!peer->partner || assoc_backlog(peer->partner->assoc));
    assoc_pause(peer->assoc, answers_wait || disk_lags || partner_lags);
}

void peer_note_sent(struct peer *peer, struct bytes pdu)
{
    peer->sent++;
    peer->s1->stats.sent++;
    capture_pdu(peer->s1->capture, CAPTURE_S1AP, OUTBOUND, peer->address.text, pdu);
}

static void transmit(struct peer *peer, struct bytes pdu)
{
    if (assoc_send(peer->assoc, &(struct sctp_message){pdu, S1AP_PPID, 0}))
        peer_note_sent(peer, pdu);
}

static void send_when_saved(struct peer *peer, struct bytes pdu, uint64_t ticket)
{
    if (ticket <= peer->s1->saved_ticket && !peer->held.count)
        transmit(peer, pdu);
    else if (!queue_push(&peer->held, (struct queued){pdu, ticket}, ASSOC_QUEUE_LIMIT))
        log_limited(&peer->fault_log, LEVEL_ERROR, "%s: no room to hold an answer; it is not sent",
                    peer->address.text);
    peer_control_flow(peer);
}

static void send_pdu(struct peer *peer, struct bytes pdu)
{
    send_when_saved(peer, pdu, 0);
}

static bool is_up(const struct peer *peer)
{
    return assoc_is_up(peer->assoc);
}

static void set_mark(struct peer *peer)
{
    peer->held_to_mark = peer->held.count;
    peer->mark = assoc_sent(peer->assoc);
}

static bool reached_mark(struct peer *peer)
{
    return !peer->held_to_mark && assoc_is_delivered(peer->assoc, peer->mark);
}

const struct peer_output assoc_output = {send_pdu, send_when_saved, is_up, set_mark, reached_mark};

void peer_release_held(struct peer *peer)
{
    for (; peer->held.count && queue_peek(&peer->held).tag <= peer->s1->saved_ticket;
         queue_pop(&peer->held)) {
        transmit(peer, queue_peek(&peer->held).message);
        if (peer->held_to_mark && !--peer->held_to_mark)
            peer->mark = assoc_sent(peer->assoc);
    }
    peer_control_flow(peer);
}

/* Encodes the message into s1.sending. If memory runs out, it logs that and returns false. */
static bool encode(struct peer *peer, const struct ap_message *message, struct bytes *pdu)
{
    if (ap_encode(&s1ap, message, &peer->s1->sending, pdu))
        return true;
    log_limited(&peer->fault_log, LEVEL_ERROR, "%s: out of memory; %s is not sent", peer->address.text,
                ap_name(&s1ap, message->kind));
    return false;
}

void s1_answer(struct peer *peer, const struct ap_message *message, uint64_t ticket)
{
    struct bytes pdu;
    peer->s1->newest_ticket = GREATER(peer->s1->newest_ticket, ticket);
    if (encode(peer, message, &pdu))
        peer->output->answer(peer, pdu, ticket);
    arena_reset(&peer->s1->sending);
}

void peer_send(struct peer *peer, const struct ap_message *message)
{
    struct bytes pdu;
    if (encode(peer, message, &pdu))
        peer->output->send(peer, pdu);
    arena_reset(&peer->s1->sending);
}
