/* S1AP (TS 36.413): its tables, its causes and its answers to faults. */
#pragma once

#include "codec/ap/codec.h"

#define S1AP_PORT 36412
#define S1AP_PPID 18

extern const struct ap_protocol s1ap;

/* A cause is its group above its value. */
#define S1AP_CAUSE(group, value) ((group) << 8 | (value))

enum s1ap_cause_group { S1AP_RADIO_NETWORK, S1AP_TRANSPORT, S1AP_NAS, S1AP_PROTOCOL, S1AP_MISC };

enum s1ap_cause {
    S1AP_TRANSFER_SYNTAX_ERROR = S1AP_CAUSE(S1AP_PROTOCOL, 0),
    S1AP_ABSTRACT_SYNTAX_REJECT,
    S1AP_ABSTRACT_SYNTAX_NOTIFY,
    S1AP_NOT_COMPATIBLE_WITH_STATE,
    S1AP_SEMANTIC_ERROR,
    S1AP_FALSELY_CONSTRUCTED,
    S1AP_PROTOCOL_UNSPECIFIED,
    S1AP_PROCESSING_OVERLOAD = S1AP_CAUSE(S1AP_MISC, 0),
};

extern const struct word s1ap_cause_words[];
struct label s1ap_cause_label(uint32_t cause);
unsigned s1ap_seconds_to_wait(const struct ap_message *failure); /* 0 without Time To Wait */

/*
 * Clause 10: whether `received` calls for an Error Indication or a failure message, and if so
 * which. For a usable message, it comes on top of acting on the message.
 */
bool s1ap_fault_reply(const struct ap_message *received, const struct ap_verdict *verdict,
                      struct ap_message *reply);

/* Adds to a response what the request's verdict has to notify. */
void s1ap_add_diagnostics(struct ap_message *response, const struct ap_verdict *verdict);
