/* This file creates a peer for each association, passes on the association's events, and frees the peer. */
#include "node.h"

#include <stdlib.h>

bool peer_admit(struct s1 *s1, struct assoc *assoc, const struct listen_config *listen, const char *obstacle)
{
    if (!networks_contain(&listen->allow, assoc_peer(assoc)))
        obstacle =
            listen == &s1->config->s1.listen ? "it is not in s1.listen.allow" : "it is not in s1.relay.allow";
    if (obstacle) {
        s1->stats.refused++;
        log_limited(&s1->link_log, LEVEL_WARNING, "%s: association refused: %s",
                    address_label(assoc_peer(assoc)).text, obstacle);
    }
    return !obstacle;
}

struct peer *peer_add(struct s1 *s1, enum peer_role role, const struct peer_handlers *handlers,
                      const struct peer_output *output)
{
    struct peer *peer = malloc(sizeof *peer);
    if (!peer)
        return NULL;
    *peer = (struct peer){
        .s1 = s1,
        .role = role,
        .handlers = handlers,
        .output = output,
        .id = ++s1->last_peer_id,
        .request_log = {.burst = 200, .per_second = 10},
        .fault_log = {.burst = 30, .per_second = 1},
    };
    LIST_INSERT_HEAD(&s1->peers, peer, link);
    s1->listen_peers += role == ROLE_LISTEN;
    return peer;
}

void peer_free(struct peer *peer)
{
    peer->s1->listen_peers -= peer->role == ROLE_LISTEN;
    ev_timer_stop(peer->s1->loop, &peer->retry);
    LIST_REMOVE(peer, link);
    queue_clear(&peer->held);
    buffer_free(&peer->update);
    keymap_free(&peer->own_pending);
    free(peer);
}

void peer_receive(struct peer *peer, const struct sctp_message *message)
{
    /* pwsd is stopping and saves nothing more, so the request's effect would be lost. */
    if (peer->s1->stopping)
        return;
    /*
     * This message may be a warning that the CBC sends again after a PWS Restart Indication. So check first
     * whether pwsd's indications have been delivered, because delivery starts the time in which the CBC must
     * send the warnings again (radio.confirm_within_s).
     */
    pending_check_delivery(peer);
    peer->received++;
    peer->s1->stats.received++;
    capture_pdu(peer->s1->capture, CAPTURE_S1AP, INBOUND, peer->address.text, message->bytes);
    peer->handlers->message(peer, message);
    arena_reset(&peer->s1->received);
}

static void on_message(void *owner, const struct sctp_message *message)
{
    peer_receive(owner, message);
}

static void on_oversized(void *owner)
{
    struct peer *peer = owner;
    peer->handlers->oversized(peer);
}

static void on_drained(void *owner)
{
    struct peer *peer = owner;
    peer_control_flow(peer);
    if (peer->partner)
        peer_control_flow(peer->partner);
}

static void on_closed(void *owner, const char *reason)
{
    struct peer *peer = owner;
    struct s1 *s1 = peer->s1;
    /* The loss is logged as a warning, except on s1.listen, where a simulator leaves after each request. */
    log_limited(&s1->link_log, peer->role == ROLE_LISTEN || s1->stopping ? LEVEL_INFO : LEVEL_WARNING,
                "%s: association ended: %s", peer->address.text, reason);
    pending_peer_closed(peer);
    if (peer->connector)
        peer->connector->peer = NULL;
    peer->handlers->closed(peer);
    peer_free(peer);
}

struct peer *peer_create(struct s1 *s1, struct assoc *assoc, enum peer_role role,
                         const struct peer_handlers *handlers, struct connector *connector)
{
    static const struct assoc_handlers assoc_handlers = {
        .largest_message = S1_LARGEST_MESSAGE,
        .message = on_message,
        .closed = on_closed,
        .reads_to_the_end = true,
        .oversized = on_oversized,
        .drained = on_drained,
    };
    struct peer *peer = peer_add(s1, role, handlers, &assoc_output);
    if (!peer)
        return NULL;
    peer->assoc = assoc;
    peer->connector = connector;
    peer->address = address_label(assoc_peer(assoc));
    if (connector)
        snprintf(peer->address.text, sizeof peer->address.text, "%s", dialer_name(connector->dialer));
    assoc_adopt(assoc, &assoc_handlers, peer);
    log_limited(&s1->link_log, LEVEL_INFO, "%s: association up", peer->address.text);
    peer_control_flow(peer);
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

const char *peer_name(const struct peer *peer)
{
    return peer->name;
}

struct request_delay peer_request_delay(const struct peer *peer)
{
    return peer->delay;
}

struct log_limit *peer_log(struct peer *peer)
{
    return &peer->request_log;
}
