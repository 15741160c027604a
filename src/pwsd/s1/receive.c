/*
 * This file decodes a received PDU, applies the error handling of TS 36.413 clause 10, and calls a handler.
 */
#include "node.h"

static void rx_request(struct peer *peer, const struct ap_message *message, const struct ap_verdict *verdict)
{
    peer->s1->hooks.request(peer->s1->hooks.context, peer, message, verdict);
}

static rx_handler *const handlers[AP_KINDS] = {
    [AP_WRITE_REQUEST] = rx_request,
    [AP_KILL_REQUEST] = rx_request,
    [AP_STATUS_QUERY] = rx_request,
    [AP_SETUP_RESPONSE] = rx_setup_response,
    [AP_SETUP_FAILURE] = rx_setup_failure,
    [AP_ENB_UPDATE_ACK] = rx_update_acknowledge,
    [AP_ENB_UPDATE_FAILURE] = rx_update_failure,
    [AP_RESET] = rx_reset,
    [AP_MME_UPDATE] = rx_mme_update,
    [AP_OVERLOAD_START] = rx_overload,
    [AP_OVERLOAD_STOP] = rx_overload,
    [AP_ERROR_INDICATION] = rx_error_indication,
};

void s1_refuse(struct peer *peer, const struct ap_message *received, const struct ap_verdict *verdict)
{
    struct ap_message reply;
    if (!ap_is_usable(verdict) && (received->kind == AP_WRITE_REQUEST || received->kind == AP_KILL_REQUEST))
        peer->s1->hooks.faulty_request(peer->s1->hooks.context, peer, received, verdict);
    bool answered = s1ap_fault_reply(received, verdict, &reply);
    if (answered)
        s1_answer(peer, &reply, 0);
    /*
     * An unknown procedure that needs no reply is not counted as a fault: a real MME sends Paging constantly.
     */
    bool routine = !answered && verdict->fault == AP_FAULT_UNKNOWN_PROCEDURE;
    peer->s1->stats.faults += !routine;
    log_limited(
        &peer->fault_log, routine ? LEVEL_DEBUG : LEVEL_WARNING, "%s: %s %s: %s%s%s%s", peer->address.text,
        ap_name(&s1ap, received->kind), ap_is_usable(verdict) ? "accepted" : "not acted on",
        ap_verdict_label(verdict).text, answered ? "; sent " : "", answered ? ap_name(&s1ap, reply.kind) : "",
        verdict->lenient_would_accept ? "; 's1.lenient: true' accepts IEs out of order and empty indicators"
                                      : "");
}

/* Returns why the association's state does not allow this message (TS 36.413 10.4), or NULL if it does. */
static const char *state_conflict(const struct peer *peer, enum ap_kind kind)
{
    switch (kind) {
    case AP_ERROR_INDICATION:
        return NULL;
    case AP_SETUP_RESPONSE:
    case AP_SETUP_FAILURE:
        return peer->setup_sent ? NULL : "no S1 Setup is outstanding";
    case AP_ENB_UPDATE_ACK:
    case AP_ENB_UPDATE_FAILURE:
        return peer->update_sent ? NULL : "no update is outstanding";
    default: /* S1 Setup must come first (TS 36.413 8.7.3.1). Only MMEs of s1.connect are held to that. */
        if (!handlers[kind])
            return "we sent no such request";
        return peer->ready || peer->role != ROLE_CONNECT ? NULL : "S1 Setup has not succeeded yet";
    }
}

bool rx_decode(struct peer *peer, struct bytes pdu, struct ap_message *message, struct ap_verdict *verdict)
{
    const struct s1_config *config = &peer->s1->config->s1;
    struct ap_options options = {
        .sender = peer->role == ROLE_RELAY_ENB ? AP_FROM_RADIO : AP_FROM_CORE,
        .lenient = config->lenient,
        .status_reports = config->extensions & EXTENSION_STATUS_REPORTS,
    };
    ap_decode(&s1ap, &options, pdu, &peer->s1->received, message, verdict);
    return ap_is_usable(verdict);
}

void rx_pdu(struct peer *peer, const struct sctp_message *received)
{
    struct ap_message message;
    struct ap_verdict verdict;
    const char *problem =
        rx_decode(peer, received->bytes, &message, &verdict) ? state_conflict(peer, message.kind) : NULL;
    if (problem)
        verdict = (struct ap_verdict){
            AP_FAULT_STATE, {.has_header = true, .header = verdict.diagnostics.header}, problem, .ie = -1};
    if (ap_is_usable(&verdict))
        handlers[message.kind](peer, &message, &verdict);
    if (verdict.fault != AP_FAULT_NONE)
        s1_refuse(peer, &message, &verdict);
}

void rx_oversized(struct peer *peer)
{
    s1_refuse(peer, &(struct ap_message){0},
              &(struct ap_verdict){.fault = AP_FAULT_SYNTAX, .problem = "longer than 1 MiB", .ie = -1});
}
