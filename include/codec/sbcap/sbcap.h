/*
 * This header declares SBc-AP (TS 29.168), the protocol between a CBC and an MME, and an MME's replies in it.
 */
#pragma once

#include "codec/ap/codec.h"

#define SBCAP_PORT 29168
#define SBCAP_PPID 24

extern const struct ap_protocol sbcap;

enum sbcap_cause {
    SBCAP_ACCEPTED = 0,
    SBCAP_PARAMETER_NOT_RECOGNISED = 1,
    SBCAP_PARAMETER_VALUE_INVALID = 2,
    SBCAP_TRACKING_AREA_NOT_VALID = 4,
    SBCAP_UNRECOGNISED_MESSAGE = 5,
    SBCAP_MISSING_MANDATORY_ELEMENT = 6,
    SBCAP_BROADCAST_NOT_SUPPORTED = 9,
    SBCAP_BROADCAST_NOT_OPERATIONAL = 10,
    SBCAP_UNSPECIFIED = 12,
    SBCAP_TRANSFER_SYNTAX_ERROR = 13,
    SBCAP_FALSELY_CONSTRUCTED = 18,
};

/* Returns the cause's name in the ASN.1 of TS 29.168, or "not defined". */
const char *sbcap_cause_name(uint32_t cause);

/*
 * Builds the response to `request`, with this cause and with Criticality Diagnostics for any IEs that
 * `verdict` lists. Returns false if no response can be sent: the message is not a request, or lacks the
 * identifiers that the response must repeat.
 */
bool sbcap_response(const struct ap_message *request, const struct ap_verdict *verdict,
                    enum sbcap_cause cause, struct ap_message *response);

/*
 * Builds the reply to a faulty message: the procedure's response if that is possible, and otherwise an Error
 * Indication. Returns false if the message must not be answered.
 */
bool sbcap_fault_reply(const struct ap_message *received, const struct ap_verdict *verdict,
                       struct ap_message *reply);
