/*
 * This file chooses the reply to a faulty S1AP message, and its cause. Clause numbers are those of TS 36.413.
 */
#include "codec/s1ap/s1ap.h"

static const uint32_t causes[] = {
    [AP_FAULT_NOTIFY] = S1AP_ABSTRACT_SYNTAX_NOTIFY,
    [AP_FAULT_MISSING_IE] = S1AP_ABSTRACT_SYNTAX_REJECT,
    [AP_FAULT_UNKNOWN_IE] = S1AP_ABSTRACT_SYNTAX_REJECT,
    [AP_FAULT_CONSTRUCTION] = S1AP_FALSELY_CONSTRUCTED,
    [AP_FAULT_STATE] = S1AP_NOT_COMPATIBLE_WITH_STATE,
    [AP_FAULT_UNKNOWN_PROCEDURE] = S1AP_ABSTRACT_SYNTAX_REJECT,
    [AP_FAULT_SYNTAX] = S1AP_TRANSFER_SYNTAX_ERROR,
    [AP_FAULT_NO_MEMORY] = S1AP_PROCESSING_OVERLOAD,
};

/* For each request of a class 1 procedure, the message with which the receiver refuses it. */
static const enum ap_kind refusals[AP_KINDS] = {
    [AP_WRITE_REQUEST] = AP_ERROR_INDICATION, [AP_KILL_REQUEST] = AP_ERROR_INDICATION,
    [AP_RESET] = AP_ERROR_INDICATION,         [AP_SETUP_REQUEST] = AP_SETUP_FAILURE,
    [AP_ENB_UPDATE] = AP_ENB_UPDATE_FAILURE,  [AP_MME_UPDATE] = AP_MME_UPDATE_FAILURE,
};

/* Returns the kind of message to send in reply to a fault, or AP_UNKNOWN if nothing is to be sent. */
static enum ap_kind reply_kind(enum ap_kind received, const struct ap_verdict *verdict)
{
    const struct ap_header *header = &verdict->diagnostics.header;
    if (received == AP_ERROR_INDICATION) /* an Error Indication is never answered with another (10.5) */
        return AP_UNKNOWN;
    switch (verdict->fault) {
    case AP_FAULT_NONE:
        return AP_UNKNOWN;
    case AP_FAULT_SYNTAX: /* 10.2 */
    case AP_FAULT_NO_MEMORY:
        return AP_ERROR_INDICATION;
    case AP_FAULT_UNKNOWN_PROCEDURE: /* 10.3.4.1 */
        return header->criticality == AP_IGNORE ? AP_UNKNOWN : AP_ERROR_INDICATION;
    case AP_FAULT_NOTIFY: /* if the procedure has a response, the diagnostics go in that (10.3.4.2) */
        return refusals[received] ? AP_UNKNOWN : AP_ERROR_INDICATION;
    /* A faulty request is refused; a faulty response gets no reply (10.3.4.2, 10.3.5, 10.3.6, 10.4). */
    default:
        if (header->outcome != AP_INITIATING)
            return AP_UNKNOWN;
        return refusals[received] ? refusals[received] : AP_ERROR_INDICATION;
    }
}

bool s1ap_fault_reply(const struct ap_message *received, const struct ap_verdict *verdict,
                      struct ap_message *reply)
{
    enum ap_kind kind = reply_kind(received->kind, verdict);
    if (kind == AP_UNKNOWN)
        return false;
    *reply = (struct ap_message){
        .kind = kind,
        .present = AP_BIT(AP_CAUSE) | (received->present & (AP_BIT(AP_MME_UE_ID) | AP_BIT(AP_ENB_UE_ID))),
        .cause = causes[verdict->fault],
        .mme_ue_id = received->mme_ue_id,
        .enb_ue_id = received->enb_ue_id,
        .diagnostics = verdict->diagnostics,
    };
    if (verdict->fault == AP_FAULT_UNKNOWN_PROCEDURE && verdict->diagnostics.header.criticality == AP_NOTIFY)
        reply->cause = S1AP_ABSTRACT_SYNTAX_NOTIFY;
    if (kind != AP_ERROR_INDICATION)
        s1ap_add_diagnostics(reply, verdict);
    else
        ap_set(reply, AP_DIAGNOSTICS, verdict->fault < AP_FAULT_SYNTAX);
    return true;
}

void s1ap_add_diagnostics(struct ap_message *response, const struct ap_verdict *verdict)
{
    /*
     * Leave out the procedure code and the triggering message, which only an Error Indication has (9.2.1.21).
     */
    response->diagnostics = verdict->diagnostics;
    response->diagnostics.has_header = false;
    ap_set(response, AP_DIAGNOSTICS, verdict->diagnostics.count > 0);
}
