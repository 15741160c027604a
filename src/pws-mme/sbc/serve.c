/*
 * This file runs the verb serve, in which pws-mme acts as an MME: it forwards the SBc-AP requests of CBCs to
 * eNBs over S1, and passes the eNBs' responses and indications back.
 */
#include "pws-mme/verbs.h"

#include "aggregate.h"
#include "base/queue.h"
#include "base/text.h"
#include "codec/s1ap/s1ap.h"
#include "io/os/log.h"
#include "route.h"
#include "split.h"

#include <stdlib.h>

#define MAX_CBCS 64
#define CBC_LARGEST_MESSAGE (2 * MIB) /* enough for a full List of TAIs and a full Warning Area List */
/* The most octets of indications that are kept while no CBC is connected. */
#define UNSENT_LIMIT (4 * MIB)

struct cbc {
    LIST_ENTRY(cbc) link;
    struct server *server;
    struct assoc *assoc;
    struct label address;
    bool dialled; /* we opened the association, because of --sbc-connect */
};

struct server {
    struct enbs *enbs;
    struct aggregator aggregator;
    struct dialer *dialer;
    LIST_HEAD(, cbc) cbcs;
    size_t cbc_count;
    struct queue unsent;            /* indications that are kept until a CBC connects */
    struct arena received, sending; /* hold the message being decoded, and the one being encoded */
    struct log_limit log;
};

static void transmit(struct cbc *cbc, struct bytes pdu)
{
    capture_pdu(cbc->server->enbs->capture, CAPTURE_SBCAP, OUTBOUND, cbc->address.text, pdu);
    assoc_send(cbc->assoc, &(struct sctp_message){pdu, SBCAP_PPID, 0});
    assoc_pause(cbc->assoc, assoc_backlog(cbc->assoc) > 0);
}

/* Sends a response or an Error Indication to the one CBC whose message it answers. */
static void reply(struct cbc *cbc, const struct ap_message *message)
{
    struct server *server = cbc->server;
    struct bytes pdu;
    if (ap_encode(&sbcap, message, &server->sending, &pdu))
        transmit(cbc, pdu);
    else
        log_limited(&server->log, LEVEL_WARNING, "%s is not sent: out of memory",
                    ap_name(&sbcap, message->kind));
    arena_reset(&server->sending);
}

/*
 * Sends an indication's PDU to every CBC (TS 23.041 9.2.20, 9.2.21). If no CBC is connected, keeps the PDU
 * for the next one that connects. A write or stop indication is never kept, because the next CBC could
 * mistake it for the result of its own request. Returns false if the PDU is neither sent nor kept.
 */
static bool distribute(struct server *server, enum ap_kind kind, struct bytes pdu)
{
    struct cbc *cbc;
    LIST_FOREACH (cbc, &server->cbcs, link)
        transmit(cbc, pdu);
    return server->cbc_count || (kind != AP_WRITE_INDICATION && kind != AP_KILL_INDICATION &&
                                 queue_push(&server->unsent, (struct queued){.message = pdu}, UNSENT_LIMIT));
}

/* Sends an indication to the CBCs, as several messages if it is too large for one packet. */
static void indicate(void *owner, const struct ap_message *indication)
{
    struct server *server = owner;
    struct ap_message first;
    struct ap_message second;
    struct bytes pdu;
    bool encoded = ap_encode(&sbcap, indication, &server->sending, &pdu);
    if (encoded && pdu.size > LARGEST_INDICATION && split_indication(indication, &first, &second)) {
        arena_reset(&server->sending);
        indicate(server, &first);
        indicate(server, &second);
    } else if (!encoded || !distribute(server, indication->kind, pdu)) {
        log_limited(&server->log, LEVEL_WARNING, "%s is not sent: %s", ap_name(&sbcap, indication->kind),
                    encoded ? "no CBC is there for it" : "out of memory");
    }
    arena_reset(&server->sending);
}

static void forward(struct server *server, const struct ap_message *request, const struct routing *routing)
{
    bool is_indicated = request->kind != AP_STATUS_QUERY;
    struct aggregate *aggregate = is_indicated ? aggregate_begin(&server->aggregator, request) : NULL;
    if (is_indicated && !aggregate)
        log_limited(&server->log, LEVEL_WARNING, "%s is forwarded, but gets no indication: out of memory",
                    ap_name(&sbcap, request->kind));
    for (size_t i = 0; i < routing->count; i++)
        if (enb_send(routing->enbs[i], routing->pdu) && aggregate)
            aggregate_expect(aggregate, routing->enbs[i]);
    if (aggregate)
        aggregate_wait(aggregate);
}

/*
 * Responds to the CBC at once, without waiting for any eNB, and then forwards the request if it was accepted.
 */
static void rx_request(struct cbc *cbc, const struct ap_message *request, const struct ap_verdict *verdict)
{
    struct server *server = cbc->server;
    struct routing routing;
    struct ap_message response;
    enum sbcap_cause cause = route_request(server->enbs, request, &server->received, &routing);
    sbcap_response(request, verdict, cause, &response);
    response.tais = routing.unknown_tais;
    /* Only a response that accepts the request has the Unknown Tracking Area List (TS 29.168 4.3.4.3.6). */
    ap_set(&response, AP_TAIS, cause == SBCAP_ACCEPTED && response.tais.count > 0);
    reply(cbc, &response);
    if (cause == SBCAP_ACCEPTED)
        forward(server, request, &routing);
    log_limited(&server->log, cause ? LEVEL_WARNING : LEVEL_INFO,
                "CBC %s: %s %s: cause %u (%s), sent to %zu eNB%s, %zu unknown TAI%s", cbc->address.text,
                ap_name(&sbcap, request->kind), warning_label(ap_warning_id(request)).text, cause,
                sbcap_cause_name(cause), routing.count, plural(routing.count), response.tais.count,
                plural(response.tais.count));
}

static void refuse(struct cbc *cbc, const struct ap_message *message, const struct ap_verdict *verdict)
{
    struct ap_message refusal;
    if (sbcap_fault_reply(message, verdict, &refusal))
        reply(cbc, &refusal);
    log_limited(&cbc->server->log, LEVEL_WARNING, "CBC %s: %s not acted on: %s", cbc->address.text,
                ap_name(&sbcap, message->kind), ap_verdict_label(verdict).text);
}

static void on_cbc_message(void *owner, const struct sctp_message *received)
{
    struct cbc *cbc = owner;
    struct server *server = cbc->server;
    struct ap_message message;
    struct ap_verdict verdict;
    capture_pdu(server->enbs->capture, CAPTURE_SBCAP, INBOUND, cbc->address.text, received->bytes);
    ap_decode(&sbcap, &(struct ap_options){.sender = AP_FROM_CORE, .status_reports = true}, received->bytes,
              &server->received, &message, &verdict);
    if (!ap_is_usable(&verdict))
        refuse(cbc, &message, &verdict);
    else if (message.kind == AP_WRITE_REQUEST || message.kind == AP_KILL_REQUEST ||
             message.kind == AP_STATUS_QUERY)
        rx_request(cbc, &message, &verdict);
    else
        log_limited(&server->log, LEVEL_WARNING, "CBC %s sent %s, cause %u (%s)", cbc->address.text,
                    ap_name(&sbcap, message.kind), message.cause, sbcap_cause_name(message.cause));
    arena_reset(&server->received);
}

static void on_cbc_oversized(void *owner)
{
    refuse(owner, &(struct ap_message){0},
           &(struct ap_verdict){.fault = AP_FAULT_SYNTAX, .problem = "longer than 2 MiB", .ie = -1});
}

static void on_cbc_drained(void *owner)
{
    assoc_pause(((struct cbc *)owner)->assoc, false);
}

static void on_cbc_closed(void *owner, const char *reason)
{
    struct cbc *cbc = owner;
    log_limited(&cbc->server->log, LEVEL_INFO, "CBC %s is gone: %s", cbc->address.text, reason);
    cbc->server->cbc_count--;
    if (cbc->dialled && cbc->server->dialer)
        dialer_dial(cbc->server->dialer);
    LIST_REMOVE(cbc, link);
    free(cbc);
}

static bool add_cbc(struct server *server, struct assoc *assoc, bool dialled)
{
    static const struct assoc_handlers handlers = {
        .largest_message = CBC_LARGEST_MESSAGE,
        .message = on_cbc_message,
        .closed = on_cbc_closed,
        .oversized = on_cbc_oversized,
        .drained = on_cbc_drained,
    };
    struct cbc *cbc = dialled || server->cbc_count < MAX_CBCS ? malloc(sizeof *cbc) : NULL;
    if (!cbc)
        return false;
    *cbc = (struct cbc){
        .server = server, .assoc = assoc, .dialled = dialled, .address = address_label(assoc_peer(assoc))};
    LIST_INSERT_HEAD(&server->cbcs, cbc, link);
    server->cbc_count++;
    assoc_adopt(assoc, &handlers, cbc);
    log_limited(&server->log, LEVEL_INFO, "CBC %s has joined", cbc->address.text);
    for (; server->unsent.count; queue_pop(&server->unsent))
        transmit(cbc, queue_peek(&server->unsent).message);
    return true;
}

static void on_cbc_accepted(void *server, struct assoc *assoc)
{
    add_cbc(server, assoc, false);
}

static void on_cbc_connected(void *owner, struct assoc *assoc)
{
    struct server *server = owner;
    if (add_cbc(server, assoc, true)) {
        dialer_succeeded(server->dialer);
    } else {
        assoc_abort(assoc, "out of memory");
        dialer_dial(server->dialer);
    }
}

static void on_cbc_unreachable(void *owner, const char *reason)
{
    static struct log_limit limit = {.burst = 1};
    struct server *server = owner;
    log_limited(&limit, LEVEL_WARNING, "cannot connect to the CBC %s: %s; trying again",
                dialer_name(server->dialer), reason);
    dialer_dial(server->dialer);
}

static bool reach_cbcs(struct server *server, const struct invocation *invocation, struct error *error)
{
    static const struct dialer_handlers handlers = {on_cbc_connected, on_cbc_unreachable};
    struct transport *transport = server->enbs->transport;
    if (invocation->sbc.count) {
        if (!transport_listen(transport, &invocation->sbc, on_cbc_accepted, server, error))
            return false;
        log_info("ready: listening for CBCs on %s", transport_label(transport, &invocation->sbc).text);
    }
    if (invocation->cbc.count) {
        if (!(server->dialer = dialer_create(transport, &invocation->cbc, &handlers, server)))
            return fail_no_memory(error);
        log_info("ready: connecting to the CBC %s", dialer_name(server->dialer));
        dialer_dial(server->dialer);
    }
    return true;
}

static void on_enb_message(void *owner, struct enb *enb, const struct ap_message *message,
                           const struct ap_verdict *verdict, struct bytes pdu)
{
    struct server *server = owner;
    enum ap_kind kind = ap_is_usable(verdict) ? message->kind : AP_UNKNOWN;
    if (kind == AP_WRITE_RESPONSE || kind == AP_KILL_RESPONSE)
        aggregate_answer(&server->aggregator, enb, message);
    else if (kind == AP_RESTART_INDICATION || kind == AP_FAILURE_INDICATION || kind == AP_STATUS_REPORT)
        indicate(server, message);
    else
        log_limited(&server->log, LEVEL_WARNING, "eNB %s sent %s: %s", enb_name(enb).text,
                    ap_name(&s1ap, message->kind),
                    ap_has(message, AP_CAUSE) ? s1ap_cause_label(message->cause).text
                                              : ap_verdict_label(verdict).text);
}

static void on_enb_joined(void *owner, struct enb *enb)
{
    log_limited(&((struct server *)owner)->log, LEVEL_INFO, "eNB %s has joined from %s", enb_name(enb).text,
                enb->address.text);
}

static void on_enb_gone(void *owner, struct enb *enb)
{
    struct server *server = owner;
    log_limited(&server->log, LEVEL_WARNING, "eNB %s is gone", enb_name(enb).text);
    aggregate_forget(&server->aggregator, enb);
}

int verb_serve(struct invocation *invocation)
{
    static const struct enb_handlers handlers = {on_enb_message, on_enb_joined, on_enb_gone};
    struct enbs *enbs = &invocation->enbs;
    struct ev_loop *loop = transport_loop(enbs->transport);
    struct server server = {.enbs = enbs, .log = {.burst = 2 * MAX_ENBS, .per_second = 20}};
    struct error error;
    struct cbc *cbc;
    server.aggregator = (struct aggregator){loop, invocation->timeout_s, indicate, &server, .count = 0};
    TAILQ_INIT(&server.aggregator.open);
    enbs->handlers = &handlers;
    enbs->owner = &server;

    bool listening =
        (log_start_thread() || fail_no_memory(&error)) && reach_cbcs(&server, invocation, &error);
    if (listening)
        ev_run(loop, 0);
    dialer_destroy(server.dialer);
    server.dialer = NULL;
    aggregate_free(&server.aggregator);
    enbs_close(enbs);
    /*
     * Abort the remaining CBC associations now, because their `closed` handler uses the local variable
     * `server`.
     */
    LIST_FOREACH (cbc, &server.cbcs, link)
        assoc_abort(cbc->assoc, "we are stopping");
    while (server.cbc_count)
        ev_run(loop, EVRUN_ONCE);
    queue_clear(&server.unsent);
    arena_free(&server.received);
    arena_free(&server.sending);
    log_stop_thread();
    return listening ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", error.text);
}
