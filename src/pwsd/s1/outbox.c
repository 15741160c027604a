/* This file sends PDUs to a peer in order, and holds an answer until the change that it reports is saved. */
#include "node.h"

#define HELD_OCTETS_LIMIT MIB

/*
 * Reading stops while the peer's answers cannot be sent, which bounds the memory that a peer can use. The
 * relayed eNB is also not read while its MME is slow. The MME is read however slow the eNB is, because the
 * MME's next message may be a warning.
 */
void peer_control_flow(struct peer *peer)
{
    bool is_relayed = peer->role == ROLE_RELAY_MME || peer->role == ROLE_RELAY_ENB;
    /*
     * A relayed peer is allowed a backlog, because messages from its partner share the queue with our
     * answers.
     */
    bool answers_wait = assoc_backlog(peer->assoc) > (is_relayed ? 2 * S1_LARGEST_MESSAGE : 0);
    bool disk_lags = peer->held.count >= S1_MAX_HELD_ANSWERS || queue_size(&peer->held) > HELD_OCTETS_LIMIT;
    bool partner_lags =
        peer->role == ROLE_RELAY_ENB && (!peer->partner || assoc_backlog(peer->partner->assoc));
    assoc_pause(peer->assoc, answers_wait || disk_lags || partner_lags);
}

static void transmit(struct peer *peer, struct bytes pdu)
{
    if (!assoc_send(peer->assoc, &(struct sctp_message){pdu, S1AP_PPID, 0}))
        return;
    peer->sent++;
    peer->s1->stats.sent++;
    capture_pdu(peer->s1->capture, CAPTURE_S1AP, OUTBOUND, peer->address.text, pdu);
}

void peer_send_pdu(struct peer *peer, struct bytes pdu, uint64_t ticket)
{
    if (ticket <= peer->s1->saved_ticket && !peer->held.count)
        transmit(peer, pdu);
    else if (!queue_push(&peer->held, (struct queued){pdu, ticket}, ASSOC_QUEUE_LIMIT))
        log_limited(&peer->fault_log, LEVEL_ERROR, "%s: no room to hold an answer; it is not sent",
                    peer->address.text);
    peer_control_flow(peer);
}

void s1_answer(struct peer *peer, const struct ap_message *message, uint64_t ticket)
{
    struct bytes pdu;
    if (ap_encode(&s1ap, message, &peer->s1->sending, &pdu))
        peer_send_pdu(peer, pdu, ticket);
    else
        log_limited(&peer->fault_log, LEVEL_ERROR, "%s: out of memory; %s is not sent", peer->address.text,
                    ap_name(&s1ap, message->kind));
    arena_reset(&peer->s1->sending);
}

void peer_send(struct peer *peer, const struct ap_message *message)
{
    s1_answer(peer, message, 0);
}

void peer_set_mark(struct peer *peer)
{
    peer->held_to_mark = peer->held.count;
    peer->mark = assoc_sent(peer->assoc);
}

bool peer_reached_mark(struct peer *peer)
{
    return !peer->held_to_mark && assoc_is_delivered(peer->assoc, peer->mark);
}

static void release_held(struct peer *peer, uint64_t ticket)
{
    for (; peer->held.count && queue_peek(&peer->held).tag <= ticket; queue_pop(&peer->held)) {
        transmit(peer, queue_peek(&peer->held).message);
        if (peer->held_to_mark && !--peer->held_to_mark)
            peer->mark = assoc_sent(peer->assoc);
    }
    peer_control_flow(peer);
}

void s1_release(struct s1 *s1, uint64_t ticket)
{
    struct peer *peer;
    s1->saved_ticket = ticket;
    LIST_FOREACH (peer, &s1->peers, link)
        release_held(peer, ticket);
}
