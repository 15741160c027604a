/* The management procedures of TS 36.413 8.7. None of them touches a warning. */
#include "node.h"

#include "io/os/clock.h"
#include "io/os/loop.h"

#include <string.h>

#define RETRY_AFTER_S 3.0 /* with no answer, or a failure that has no Time To Wait */
#define SHORTEST_PAGING_CYCLE_MS 320

/* S1 SETUP REQUEST and ENB CONFIGURATION UPDATE say the same things, each as far as it has IEs for them. */
static void tx_announcement(struct peer *peer, enum ap_kind kind)
{
    const struct config *config = peer->s1->config;
    const char *name = config->enb.name;
    struct ap_message message = {
        .kind = kind,
        .present = AP_BIT(AP_ENB) | AP_BIT(AP_TAIS) | AP_BIT(AP_PAGING_DRX),
        .enb = config->enb.id,
        .name = {(const uint8_t *)name, name ? strlen(name) : 0},
        .tais = config->supported_tas,
        .paging_drx = (uint32_t)__builtin_ctz(config->radio.air.paging_cycle_ms / SHORTEST_PAGING_CYCLE_MS),
    };
    ap_set(&message, AP_NAME, name);
    peer->setup_sent |= kind == AP_SETUP_REQUEST;
    peer->update_sent |= kind == AP_ENB_UPDATE;
    peer->update_wanted = false;
    if (!assoc_backlog(peer->assoc))
        peer_send(peer, &message);
    else
        peer->update_wanted = kind == AP_ENB_UPDATE;
    /* A script that connects to us may never answer S1 Setup, and is not pestered. */
    if (peer->role == ROLE_CONNECT || kind == AP_ENB_UPDATE)
        loop_after(peer->s1->loop, &peer->retry, RETRY_AFTER_S);
}

static void on_retry(struct ev_loop *loop, ev_timer *retry, int events)
{
    struct peer *peer = CONTAINER_OF(retry, struct peer, retry);
    enum ap_kind kind = peer->ready ? AP_ENB_UPDATE : AP_SETUP_REQUEST;
    if (peer->setup_sent || peer->update_sent)
        log_limited(&peer->fault_log, LEVEL_WARNING, "%s: no answer to %s; sending it again",
                    peer->address.text, ap_name(&s1ap, kind));
    tx_announcement(peer, kind);
}

void management_begin(struct peer *peer)
{
    msec wait = peer->connector ? peer->connector->quiet_until - monotonic_ms() : 0;
    ev_init(&peer->retry, on_retry);
    if (wait > 0)
        loop_after(peer->s1->loop, &peer->retry, (double)(wait + 1) / 1000);
    else
        tx_announcement(peer, AP_SETUP_REQUEST);
}

/* 8.7.4.2: one update at a time. A relayed eNB announces its own tracking areas. */
void management_want_update(struct peer *peer)
{
    if (peer->role != ROLE_LISTEN && peer->role != ROLE_CONNECT)
        return;
    peer->update_wanted = true;
    if (peer->ready && !ev_is_active(&peer->retry))
        tx_announcement(peer, AP_ENB_UPDATE);
}

static void note_name(struct peer *peer, const struct ap_message *message)
{
    if (message->name.size)
        snprintf(peer->name, sizeof peer->name, "%.*s", (int)LESSER(message->name.size, AP_MAX_NAME),
                 (const char *)message->name.data);
}

void management_note_setup(struct peer *peer, const struct ap_message *response)
{
    peer->ready = true;
    peer->overloaded = false;
    note_name(peer, response);
    if (peer->connector)
        dialer_succeeded(peer->connector->dialer);
    log_limited(&peer->s1->link_log, LEVEL_INFO, "%s: S1 Setup done%s%s", peer->address.text,
                *peer->name ? " with " : "", peer->name);
    s1_indicate(peer->s1);
}

static void on_announcement_accepted(struct peer *peer)
{
    peer->setup_sent = peer->update_sent = false;
    ev_timer_stop(peer->s1->loop, &peer->retry);
    if (peer->update_wanted)
        management_want_update(peer);
}

void rx_setup_response(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    management_note_setup(peer, message);
    on_announcement_accepted(peer);
}

void rx_update_acknowledge(struct peer *peer, const struct ap_message *message,
                           const struct ap_verdict *verdict)
{
    on_announcement_accepted(peer);
}

/* 8.7.3.3 and 8.7.4.3 */
static void on_announcement_refused(struct peer *peer, const struct ap_message *message)
{
    double wait = s1ap_seconds_to_wait(message) ? s1ap_seconds_to_wait(message) : RETRY_AFTER_S;
    peer->setup_sent = peer->update_sent = false;
    loop_after(peer->s1->loop, &peer->retry, wait);
    log_limited(&peer->fault_log, LEVEL_WARNING, "%s: %s, cause %s; trying again in %.0f s",
                peer->address.text, ap_name(&s1ap, message->kind),
                ap_has(message, AP_CAUSE) ? s1ap_cause_label(message->cause).text : "not given", wait);
}

void rx_setup_failure(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    if (peer->connector)
        peer->connector->quiet_until = monotonic_ms() + SECONDS(s1ap_seconds_to_wait(message));
    on_announcement_refused(peer, message);
}

void rx_update_failure(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    on_announcement_refused(peer, message);
}

/* 8.7.1.2.1: we have no UEs, and a partial Reset is still acknowledged item by item. */
void rx_reset(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    struct ap_message acknowledge = {.kind = AP_RESET_ACK, .connections = message->connections};
    ap_set(&acknowledge, AP_CONNECTIONS, message->connections.count > 0);
    s1ap_add_diagnostics(&acknowledge, verdict);
    peer_send(peer, &acknowledge);
    log_limited(&peer->request_log, LEVEL_INFO, "%s: Reset acknowledged; warnings go on", peer->address.text);
}

/* 8.7.5.2 */
void rx_mme_update(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    struct ap_message acknowledge = {.kind = AP_MME_UPDATE_ACK};
    note_name(peer, message);
    s1ap_add_diagnostics(&acknowledge, verdict);
    peer_send(peer, &acknowledge);
    log_limited(&peer->request_log, LEVEL_INFO, "%s: MME Configuration Update acknowledged",
                peer->address.text);
}

/* 8.7.6: overload throttles only RRC connections, so it is merely shown. */
void rx_overload(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    peer->overloaded = message->kind == AP_OVERLOAD_START;
    log_limited(&peer->request_log, LEVEL_INFO, "%s: %s", peer->address.text, ap_name(&s1ap, message->kind));
}

void rx_error_indication(struct peer *peer, const struct ap_message *message,
                         const struct ap_verdict *verdict)
{
    peer->s1->stats.errors_received++;
    log_limited(&peer->fault_log, LEVEL_WARNING, "%s: the MME sent ERROR INDICATION, cause %s",
                peer->address.text,
                ap_has(message, AP_CAUSE) ? s1ap_cause_label(message->cause).text : "not given");
}
