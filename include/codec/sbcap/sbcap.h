/* SBc-AP (TS 29.168), between a CBC and an MME. */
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

const char *sbcap_cause_name(uint32_t cause);

/* Whether `request` is one that an MME answers, and if so the response with that cause. */
bool sbcap_response(const struct ap_message *request, const struct ap_verdict *verdict,
                    enum sbcap_cause cause, struct ap_message *response);

/* For a message that is not usable: whether it is answered, and with what. */
bool sbcap_fault_reply(const struct ap_message *received, const struct ap_verdict *verdict,
                       struct ap_message *reply);
