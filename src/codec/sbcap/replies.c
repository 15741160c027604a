/* This file builds an MME's SBc-AP replies to a CBC's requests and to its faulty messages. */
#include "codec/sbcap/sbcap.h"

static const enum ap_kind responses[AP_KINDS] = {
    [AP_WRITE_REQUEST] = AP_WRITE_RESPONSE,
    [AP_KILL_REQUEST] = AP_KILL_RESPONSE,
    [AP_STATUS_QUERY] = AP_STATUS_QUERY_RESPONSE,
};

static const enum sbcap_cause causes[] = {
    [AP_FAULT_MISSING_IE] = SBCAP_MISSING_MANDATORY_ELEMENT,
    [AP_FAULT_UNKNOWN_IE] = SBCAP_PARAMETER_NOT_RECOGNISED,
    [AP_FAULT_CONSTRUCTION] = SBCAP_FALSELY_CONSTRUCTED,
    [AP_FAULT_UNKNOWN_PROCEDURE] = SBCAP_UNRECOGNISED_MESSAGE,
    [AP_FAULT_SYNTAX] = SBCAP_TRANSFER_SYNTAX_ERROR,
    [AP_FAULT_NO_MEMORY] = SBCAP_UNSPECIFIED,
};

bool sbcap_response(const struct ap_message *request, const struct ap_verdict *verdict,
                    enum sbcap_cause cause, struct ap_message *response)
{
    *response = ap_about(responses[request->kind], ap_warning_id(request));
    response->present = (request->present & AP_ID_BITS) | AP_BIT(AP_CAUSE);
    response->cause = cause;
    response->diagnostics =
        (struct ap_diagnostics){.count = verdict->diagnostics.count, .ies = verdict->diagnostics.ies};
    ap_set(response, AP_DIAGNOSTICS, verdict->diagnostics.count > 0);
    return response->kind != AP_UNKNOWN && (ap_names_warning(request) || request->kind == AP_STATUS_QUERY);
}

bool sbcap_fault_reply(const struct ap_message *received, const struct ap_verdict *verdict,
                       struct ap_message *reply)
{
    const struct ap_header *header = &verdict->diagnostics.header;
    bool ignored = verdict->fault == AP_FAULT_UNKNOWN_PROCEDURE && header->criticality == AP_IGNORE;
    bool decoded = verdict->fault < AP_FAULT_SYNTAX;
    if (received->kind == AP_ERROR_INDICATION || ignored)
        return false;
    if (decoded && sbcap_response(received, verdict, causes[verdict->fault], reply))
        return true;
    *reply = (struct ap_message){.kind = AP_ERROR_INDICATION,
                                 .present = AP_BIT(AP_CAUSE),
                                 .cause = causes[verdict->fault],
                                 .diagnostics = verdict->diagnostics};
    ap_set(reply, AP_DIAGNOSTICS, decoded);
    return true;
}

const char *sbcap_cause_name(uint32_t cause)
{
    static const char *const names[] = {
        "message-accepted",
        "parameter-not-recognised",
        "parameter-value-invalid",
        "valid-message-not-identified",
        "tracking-area-not-valid",
        "unrecognised-message",
        "missing-mandatory-element",
        "mME-capacity-exceeded",
        "mME-memory-exceeded",
        "warning-broadcast-not-supported",
        "warning-broadcast-not-operational",
        "message-reference-already-used",
        "unspecified-error",
        "transfer-syntax-error",
        "semantic-error",
        "message-not-compatible-with-receiver-state",
        "abstract-syntax-error-reject",
        "abstract-syntax-error-ignore-and-notify",
        "abstract-syntax-error-falsely-constructed-message",
    };
    return cause < ARRAY_LEN(names) ? names[cause] : "not defined";
}
