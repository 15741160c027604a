/* This file starts and stops the S1 node, accepts MMEs, keeps s1.connect connected, and lists the peers. */
#include "enb_link.h"

#include <stdlib.h>
#include <string.h>

static void dial(struct connector *connector)
{
    if (!connector->for_relay && !connector->s1->stopping)
        dialer_dial(connector->dialer);
}

static void on_mme_closed(struct peer *peer)
{
    if (peer->connector)
        dial(peer->connector);
}

static const struct peer_handlers mme_handlers = {rx_pdu, rx_oversized, on_mme_closed};

static void on_mme_accepted(void *context, struct assoc *assoc)
{
    struct s1 *s1 = context;
    if (!peer_admit(s1, assoc, &s1->config->s1.listen,
                    s1->listen_peers < S1_MAX_LISTEN_PEERS ? NULL : "there are too many peers"))
        return;
    struct peer *peer = peer_create(s1, assoc, ROLE_LISTEN, &mme_handlers, NULL);
    if (peer && s1->config->s1.listen.s1_setup)
        management_begin(peer);
}

static void on_dial_failed(void *owner, const char *reason)
{
    struct connector *connector = owner;
    /* The failure is logged only when its reason changes, because the attempts never stop. */
    if (strncmp(connector->last_error, reason, sizeof connector->last_error - 1) != 0)
        log_limited(&connector->s1->link_log, LEVEL_WARNING, "%s: cannot connect: %s; will keep trying",
                    dialer_name(connector->dialer), reason);
    snprintf(connector->last_error, sizeof connector->last_error, "%s", reason);
    if (connector->for_relay)
        relay_failed(connector);
    dial(connector);
}

static void on_dialled(void *owner, struct assoc *assoc)
{
    struct connector *connector = owner;
    connector->peer = connector->for_relay
                          ? peer_create(connector->s1, assoc, ROLE_RELAY_MME, &relay_handlers, connector)
                          : peer_create(connector->s1, assoc, ROLE_CONNECT, &mme_handlers, connector);
    if (!connector->peer) {
        assoc_abort(assoc, "out of memory");
        on_dial_failed(connector, "out of memory");
        return;
    }
    connector->last_error[0] = '\0';
    if (connector->for_relay)
        relay_connected(connector);
    else
        management_begin(connector->peer);
}

static bool start_listener(struct s1 *s1, const struct listen_config *listen, accept_handler *accept,
                           const char *whom, struct error *error)
{
    if (!listen->enabled)
        return true;
    if (!transport_listen(s1->transport, &listen->endpoint, accept, s1, error))
        return false;
    if (listen->endpoint.count > 1 && transport_kind(s1->transport) == TRANSPORT_UDP)
        log_warning("SCTP in UDP is not multihomed; only the first address is used");
    log_info("listening for %s on %s", whom, transport_label(s1->transport, &listen->endpoint).text);
    return true;
}

static bool start_connectors(struct s1 *s1, struct error *error)
{
    static const struct dialer_handlers handlers = {on_dialled, on_dial_failed};
    const struct s1_config *config = &s1->config->s1;
    for (size_t i = 0; i < config->connect.count; i++) {
        struct connector *connector = &s1->connectors[i];
        *connector = (struct connector){.s1 = s1, .for_relay = i == 0 && config->relay.enabled};
        connector->dialer = dialer_create(s1->transport, &config->connect.items[i], &handlers, connector);
        if (!connector->dialer)
            return fail_no_memory(error);
        dial(connector);
    }
    return true;
}

struct s1 *s1_create(struct transport *transport, const struct config *config, const struct s1_hooks *hooks,
                     struct error *error)
{
    struct s1 *s1 = calloc(1, sizeof *s1);
    if (!s1) {
        fail_no_memory(error);
        return NULL;
    }
    s1->transport = transport;
    s1->loop = transport_loop(transport);
    s1->config = config;
    s1->hooks = *hooks;
    s1->link_log = (struct log_limit){.burst = 200, .per_second = 2};
    transport_set_dscp(transport, config->s1.dscp);
    transport_set_source(transport, &config->s1.source);
    if (start_listener(s1, &config->s1.listen, on_mme_accepted, "MMEs", error) &&
        start_listener(s1, &config->s1.relay, relay_accept, "an eNB to relay", error) &&
        start_connectors(s1, error))
        return s1;
    s1_stop(s1);
    s1_destroy(s1);
    return NULL;
}

void s1_stop(struct s1 *s1)
{
    s1->stopping = true;
    for (struct enb_link *enb = LIST_FIRST(&s1->enbs), *next; enb; enb = next) {
        next = LIST_NEXT(enb, link);
        enb_link_close(enb);
    }
    for (struct connector *connector = s1->connectors; connector < s1->connectors + MAX_CONNECTS;
         connector++) {
        dialer_destroy(connector->dialer);
        connector->dialer = NULL;
    }
}

void s1_destroy(struct s1 *s1)
{
    if (!s1)
        return;
    arena_free(&s1->received);
    arena_free(&s1->sending);
    keymap_free(&s1->pending);
    keymap_free(&s1->all_changes);
    for (size_t i = 0; i < MAX_CONNECTS; i++)
        keymap_free(&s1->connectors[i].pending);
    buffer_free(&s1->announced);
    queue_clear(&s1->waiting_reports);
    free(s1);
}

void s1_set_capture(struct s1 *s1, struct capture *capture)
{
    s1->capture = capture;
}

void s1_release(struct s1 *s1, uint64_t ticket)
{
    struct peer *peer;
    struct enb_link *enb;
    s1->saved_ticket = ticket;
    LIST_FOREACH (peer, &s1->peers, link)
        if (peer->assoc)
            peer_release_held(peer);
    LIST_FOREACH (enb, &s1->enbs, link)
        enb_flush(enb);
}

void s1_indicate(struct s1 *s1)
{
    management_announce_changes(s1);
    indications_send(s1);
}

void s1_reconfigure(struct s1 *s1)
{
    const struct config *config = s1->config;
    struct peer *peer;
    LIST_FOREACH (peer, &s1->peers, link) {
        const struct listen_config *gate = peer->role == ROLE_LISTEN ? &config->s1.listen : &config->s1.relay;
        if (peer->assoc && !peer->connector && !networks_contain(&gate->allow, assoc_peer(peer->assoc)))
            assoc_abort(peer->assoc, "it is no longer allowed");
    }
}

static const char *state_of(const struct peer *peer)
{
    if (peer->ready)
        return "ready";
    if (peer->setup_awaits_cell)
        return "waiting-for-enb";
    return peer->setup_sent ? "setting-up" : "connected";
}

static struct peer_summary summarise(const struct peer *peer)
{
    static const char *const roles[] = {"listen", "connect", "relay-mme", "relay-enb", "through-enb"};
    return (struct peer_summary){
        .address = peer->address.text,
        .role = roles[peer->role],
        .state = state_of(peer),
        .name = peer->name,
        .last_error = peer->last_error,
        .connected = true,
        .ready = peer->ready,
        .overloaded = peer->overloaded,
        .streams = peer->assoc ? assoc_streams(peer->assoc) : 1,
        .received = peer->received,
        .sent = peer->sent,
        .queued =
            peer->assoc ? assoc_backlog(peer->assoc) + queue_size(&peer->held) : peer->enb->untaken_octets,
    };
}

void s1_each_peer(const struct s1 *s1, void (*visit)(void *context, const struct peer_summary *peer),
                  void *context)
{
    const struct peer *peer;
    bool has_way_in = s1->config->s1.listen.enabled || s1->config->s1.connect.count;
    LIST_FOREACH (peer, &s1->peers, link) {
        if (peer->role == ROLE_THROUGH_ENB && !peer->ready)
            continue;
        struct peer_summary summary = summarise(peer);
        visit(context, &summary);
        has_way_in = true;
    }
    /*
     * If only s1.through_enb is configured and no MME is up, no warning can arrive. A placeholder row shows
     * that fault.
     */
    if (!has_way_in)
        visit(context, &(struct peer_summary){.address = "behind the eNB",
                                              .role = "through-enb",
                                              .state = "waiting-for-enb",
                                              .name = "",
                                              .last_error = ""});
    for (const struct connector *connector = s1->connectors; connector < s1->connectors + MAX_CONNECTS;
         connector++)
        if (connector->dialer && !connector->peer)
            visit(context,
                  &(struct peer_summary){
                      .address = dialer_name(connector->dialer),
                      .role = connector->for_relay ? "relay-mme" : "connect",
                      .state = connector->for_relay && !s1->relayed_enb ? "waiting-for-enb" : "connecting",
                      .name = "",
                      .last_error = connector->last_error,
                  });
}

const struct s1_stats *s1_stats(const struct s1 *s1)
{
    return &s1->stats;
}
