/*
 * This header declares S1AP (TS 36.413): its message tables, its causes, and the replies to faulty messages.
 */
#pragma once

#include "codec/ap/codec.h"

#define S1AP_PORT 36412
#define S1AP_PPID 18

extern const struct ap_protocol s1ap;

/* Packs a Cause IE into one number: the low 8 bits hold the value, and the higher bits hold the group. */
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

/* Returns the cause's name, or its group and number if it has no name in s1ap_cause_words. */
struct label s1ap_cause_label(uint32_t cause);

/* Returns the Time To Wait of a failure message in seconds, or 0 if the IE is absent. */
unsigned s1ap_seconds_to_wait(const struct ap_message *failure);

/*
 * Builds the Error Indication or failure message that TS 36.413 clause 10 requires for `received`. Returns
 * false if none is required. If the fault does not forbid acting on the message (see ap_is_usable), the
 * caller sends the reply and also acts on the message.
 */
bool s1ap_fault_reply(const struct ap_message *received, const struct ap_verdict *verdict,
                      struct ap_message *reply);

/* Adds Criticality Diagnostics to a response, if decoding the request found any unknown or missing IE. */
void s1ap_add_diagnostics(struct ap_message *response, const struct ap_verdict *verdict);
