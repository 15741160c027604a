/* This file runs the management procedures of TS 36.413 8.7. None of them changes a warning. */
#include "node.h"

#include "io/os/clock.h"
#include "io/os/loop.h"

#include <string.h>

/* The pause before a request is sent again, if it got no answer or a failure message with no Time To Wait. */
#define RETRY_AFTER_S 3.0

/*
 * Builds an S1 SETUP REQUEST or an ENB CONFIGURATION UPDATE from the present configuration. The encoder
 * leaves out the IEs that the kind of message does not have.
 */
static struct ap_message announcement(const struct s1 *s1, enum ap_kind kind)
{
    const char *name = s1->config->enb.name;
    struct ap_message message = {
        .kind = kind,
        .present = AP_BIT(AP_ENB) | AP_BIT(AP_TAIS) | AP_BIT(AP_PAGING_DRX),
        .enb = s1->config->enb.id,
        .name = {(const uint8_t *)name, name ? strlen(name) : 0},
        .tais = s1->hooks.served->tais,
        .paging_drx = (uint32_t)__builtin_ctz(s1->hooks.served->paging_cycle_ms / MIN_PAGING_CYCLE_MS),
    };
    ap_set(&message, AP_NAME, name);
    return message;
}

/*
 * Sends S1 SETUP REQUEST. The message must list a tracking area, so it is postponed while no cell is served.
 */
static void tx_setup(struct peer *peer)
{
    struct ap_message request = announcement(peer->s1, AP_SETUP_REQUEST);
    peer->setup_awaits_cell = !request.tais.count;
    if (peer->setup_awaits_cell)
        return;
    peer->setup_sent = true;
    peer->update_needed = false;
    if (!assoc_backlog(peer->assoc))
        peer_send(peer, &request);
    /* The request is not repeated to a peer on s1.listen, which may be a script that never answers. */
    if (peer->role == ROLE_CONNECT)
        loop_after(peer->s1->loop, &peer->retry, RETRY_AFTER_S);
}

/*
 * Sends ENB CONFIGURATION UPDATE. An update that has had no answer is repeated unchanged (TS 36.413 8.7.4.4),
 * and newer changes are sent in another update after the answer.
 */
static void tx_update(struct peer *peer)
{
    struct ap_message update = announcement(peer->s1, AP_ENB_UPDATE);
    struct bytes pdu;
    if (!peer->update_sent && update.tais.count) {
        buffer_clear(&peer->update);
        peer->update_sent = ap_encode(&s1ap, &update, &peer->s1->sending, &pdu) &&
                            buffer_append(&peer->update, pdu.data, pdu.size);
        peer->update_needed = !peer->update_sent;
        arena_reset(&peer->s1->sending);
    }
    if (peer->update_sent && !assoc_backlog(peer->assoc))
        peer->output->send(peer, buffer_bytes(&peer->update));
    loop_after(peer->s1->loop, &peer->retry, RETRY_AFTER_S);
}

static void on_retry(struct ev_loop *loop, ev_timer *retry, int events)
{
    struct peer *peer = CONTAINER_OF(retry, struct peer, retry);
    enum ap_kind kind = peer->ready ? AP_ENB_UPDATE : AP_SETUP_REQUEST;
    if (peer->setup_sent || peer->update_sent)
        log_limited(&peer->fault_log, LEVEL_WARNING, "%s: no answer to %s; sending it again",
                    peer->address.text, ap_name(&s1ap, kind));
    (peer->ready ? tx_update : tx_setup)(peer);
}

void management_begin(struct peer *peer)
{
    msec wait = peer->connector ? peer->connector->time_to_wait_ends - monotonic_ms() : 0;
    ev_init(&peer->retry, on_retry);
    if (wait > 0)
        loop_after(peer->s1->loop, &peer->retry, (double)(wait + 1) / 1000);
    else
        tx_setup(peer);
}

/*
 * Sends the peer an ENB CONFIGURATION UPDATE now, or after the outstanding update has been answered (TS
 * 36.413 8.7.4.2). An MME that pwsd reaches through its relay or through an eNB is skipped, because the real
 * eNB tells that MME its configuration.
 */
static void request_update(struct peer *peer)
{
    if (peer->role != ROLE_LISTEN && peer->role != ROLE_CONNECT)
        return;
    peer->update_needed = true;
    if (peer->setup_awaits_cell)
        tx_setup(peer);
    else if (peer->ready && !ev_is_active(&peer->retry))
        tx_update(peer);
}

/*
 * Removing the setting enb.name does not count as a change, because an ENB CONFIGURATION UPDATE cannot
 * withdraw the eNB Name.
 */
void management_announce_changes(struct s1 *s1)
{
    const struct served *served = s1->hooks.served;
    const char *name = s1->config->enb.name;
    struct bytes tais = {(const uint8_t *)served->tais.keys, served->tais.count * sizeof(uint64_t)};
    struct peer *peer;
    if (!tais.size ||
        (bytes_equal(tais, buffer_bytes(&s1->announced)) &&
         served->paging_cycle_ms == s1->announced_cycle_ms && (!name || !strcmp(name, s1->announced_name))))
        return;
    buffer_clear(&s1->announced);
    if (!buffer_append(&s1->announced, tais.data, tais.size))
        return; /* The next turn of the loop tries again. */
    s1->announced_cycle_ms = served->paging_cycle_ms;
    snprintf(s1->announced_name, sizeof s1->announced_name, "%s", name ? name : "");
    LIST_FOREACH (peer, &s1->peers, link)
        request_update(peer);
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
    management_announce_changes(peer->s1);
    indications_send(peer->s1);
}

static void on_announcement_accepted(struct peer *peer)
{
    if (*peer->last_error)
        log_limited(&peer->s1->link_log, LEVEL_INFO, "%s: the MME now accepts us", peer->address.text);
    *peer->last_error = '\0';
    peer->setup_sent = peer->update_sent = false;
    ev_timer_stop(peer->s1->loop, &peer->retry);
    if (peer->update_needed)
        request_update(peer);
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

/* Schedules another S1 Setup or update for when the Time To Wait has passed (TS 36.413 8.7.3.3, 8.7.4.3). */
static void on_announcement_refused(struct peer *peer, const struct ap_message *message)
{
    double wait = s1ap_seconds_to_wait(message) ? s1ap_seconds_to_wait(message) : RETRY_AFTER_S;
    peer->setup_sent = peer->update_sent = false;
    loop_after(peer->s1->loop, &peer->retry, wait);
    snprintf(peer->last_error, sizeof peer->last_error, "%s, cause %s", ap_name(&s1ap, message->kind),
             ap_has(message, AP_CAUSE) ? s1ap_cause_label(message->cause).text : "not given");
    log_limited(&peer->fault_log, LEVEL_WARNING, "%s: %s; trying again in %.0f s", peer->address.text,
                peer->last_error, wait);
}

void rx_setup_failure(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    if (peer->connector)
        peer->connector->time_to_wait_ends = monotonic_ms() + SECONDS(s1ap_seconds_to_wait(message));
    on_announcement_refused(peer, message);
}

void rx_update_failure(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    on_announcement_refused(peer, message);
}

/*
 * Acknowledges a Reset. pwsd has no UE contexts to release, but the acknowledgement of a partial Reset must
 * still list each connection (TS 36.413 8.7.1.2.1).
 */
void rx_reset(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    struct ap_message acknowledge = {.kind = AP_RESET_ACK, .connections = message->connections};
    ap_set(&acknowledge, AP_CONNECTIONS, message->connections.count > 0);
    s1ap_add_diagnostics(&acknowledge, verdict);
    s1_answer(peer, &acknowledge, 0);
    log_limited(&peer->request_log, LEVEL_INFO, "%s: Reset acknowledged; warnings go on", peer->address.text);
}

/* Acknowledges MME CONFIGURATION UPDATE (TS 36.413 8.7.5.2). Only the MME Name is of use to pwsd. */
void rx_mme_update(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    struct ap_message acknowledge = {.kind = AP_MME_UPDATE_ACK};
    note_name(peer, message);
    s1ap_add_diagnostics(&acknowledge, verdict);
    s1_answer(peer, &acknowledge, 0);
    log_limited(&peer->request_log, LEVEL_INFO, "%s: MME Configuration Update acknowledged",
                peer->address.text);
}

/* Notes the MME's overload for `pwsctl peers`. Overload restricts only RRC connections (TS 36.413 8.7.6). */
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
