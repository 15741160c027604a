/* The life of one association. */
#include "node.h"

#include <stdlib.h>

#define HELD_OCTETS_LIMIT MIB

static bool is_relayed(const struct peer *peer)
{
    return peer->role == ROLE_RELAY_MME || peer->role == ROLE_RELAY_ENB;
}

/* A peer is read only while what it causes can be sent: its answers, and what we pass on for it. */
void peer_pace(struct peer *peer)
{
    /* In the relay the other side may fill the queue, and that must not stop this direction too. */
    bool answers_wait = assoc_backlog(peer->assoc) > (is_relayed(peer) ? 2 * S1_LARGEST_MESSAGE : 0);
    bool disk_lags = peer->held.count >= S1_MAX_HELD_ANSWERS || queue_size(&peer->held) > HELD_OCTETS_LIMIT;
    bool partner_lags = is_relayed(peer) && (!peer->partner || assoc_backlog(peer->partner->assoc));
    assoc_pause(peer->assoc, answers_wait || disk_lags || partner_lags);
}

static void on_message(void *owner, const struct sctp_message *message)
{
    struct peer *peer = owner;
    news_check_delivery(peer); /* before our answer is in flight too */
    peer->received++;
    peer->s1->stats.received++;
    capture_pdu(peer->s1->capture, CAPTURE_S1AP, INBOUND, peer->address.text, message->bytes);
    if (is_relayed(peer))
        relay_pdu(peer, message);
    else
        rx_pdu(peer, message->bytes);
    arena_reset(&peer->s1->received);
}

static void on_oversized(void *owner)
{
    rx_oversized(owner);
}

static void on_drained(void *owner)
{
    struct peer *peer = owner;
    peer_pace(peer);
    if (peer->partner)
        peer_pace(peer->partner);
}

static void on_closed(void *owner, const char *reason)
{
    struct peer *peer = owner;
    struct s1 *s1 = peer->s1;
    /* A simulator comes and goes. Losing an MME that we were told to keep is news. */
    log_limited(&s1->link_log, peer->role == ROLE_LISTEN || s1->stopping ? LEVEL_INFO : LEVEL_WARNING,
                "%s: association ended: %s", peer->address.text, reason);
    news_peer_closed(peer);
    if (is_relayed(peer))
        relay_closed(peer);
    if (peer->connector)
        connector_lost(peer->connector);
    s1->listen_peers -= peer->role == ROLE_LISTEN;
    ev_timer_stop(s1->loop, &peer->retry);
    LIST_REMOVE(peer, link);
    queue_clear(&peer->held);
    buffer_free(&peer->update);
    free(peer);
}

struct peer *peer_create(struct s1 *s1, struct assoc *assoc, enum peer_role role, struct connector *connector)
{
    static const struct assoc_handlers handlers = {
        .largest_message = S1_LARGEST_MESSAGE,
        .message = on_message,
        .closed = on_closed,
        .oversized = on_oversized,
        .drained = on_drained,
    };
    struct peer *peer = malloc(sizeof *peer);
    if (!peer)
        return NULL;
    *peer = (struct peer){
        .s1 = s1,
        .assoc = assoc,
        .connector = connector,
        .role = role,
        .id = ++s1->last_peer_id,
        .request_log = {.burst = 200, .per_second = 10},
        .fault_log = {.burst = 30, .per_second = 1},
        .address = address_label(assoc_peer(assoc)),
    };
    if (connector)
        snprintf(peer->address.text, sizeof peer->address.text, "%s", dialer_name(connector->dialer));
    LIST_INSERT_HEAD(&s1->peers, peer, link);
    s1->listen_peers += role == ROLE_LISTEN;
    assoc_adopt(assoc, &handlers, peer);
    log_limited(&s1->link_log, LEVEL_INFO, "%s: association up", peer->address.text);
    if (role == ROLE_CONNECT || (role == ROLE_LISTEN && s1->config->s1.listen.s1_setup))
        management_begin(peer);
    peer_pace(peer);
    return peer;
}

uint64_t peer_id(const struct peer *peer)
{
    return peer->id;
}

const char *peer_address(const struct peer *peer)
{
    return peer->address.text;
}

struct log_limit *peer_log(struct peer *peer)
{
    return &peer->request_log;
}
