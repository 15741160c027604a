/* PDUs to messages and back, with the checks of TS 36.413 clause 10. No I/O and no state. */
#pragma once

#include "codec/ap/message.h"

struct ap_protocol;

/* Who sends a message. On SBc-AP the CBC asks and the MME answers. */
enum ap_sender { AP_FROM_CORE = 1, AP_FROM_RADIO = 2, AP_FROM_EITHER = 3 };

struct ap_options {
    enum ap_sender sender; /* procedures that this side cannot start count as unknown */
    bool lenient;          /* accept IEs out of order, and an indicator with an empty value */
    bool status_reports;   /* understand that extension's IE and messages */
};

/* In rising order of precedence. From AP_FAULT_MISSING_IE on, the message must not be acted upon. */
enum ap_fault {
    AP_FAULT_NONE,
    AP_FAULT_NOTIFY,            /* 10.3.4.2, 10.3.5: go on, and report the diagnosed IEs */
    AP_FAULT_MISSING_IE,        /* 10.3.5 */
    AP_FAULT_UNKNOWN_IE,        /* 10.3.4.2 */
    AP_FAULT_CONSTRUCTION,      /* 10.3.6 */
    AP_FAULT_STATE,             /* 10.4; set by the receiver, not the decoder */
    AP_FAULT_UNKNOWN_PROCEDURE, /* 10.3.4.1 */
    AP_FAULT_SYNTAX,            /* 10.2 */
    AP_FAULT_NO_MEMORY,
};

struct ap_verdict {
    enum ap_fault fault;
    struct ap_diagnostics diagnostics;
    const char *problem; /* for the log */
    int ie;              /* the IE that has the problem, or -1 */
    bool lenient_would_accept;
};

static inline bool ap_is_usable(const struct ap_verdict *verdict)
{
    return verdict->fault <= AP_FAULT_NOTIFY;
}

/* Always fills in both. After a fault, `message` holds what could be read. */
void ap_decode(const struct ap_protocol *protocol, const struct ap_options *options, struct bytes pdu,
               struct arena *arena, struct ap_message *message, struct ap_verdict *verdict);

/* Leaves out fields that the message has no IE for. False if a value is out of range or memory runs out. */
bool ap_encode(const struct ap_protocol *protocol, const struct ap_message *message, struct arena *arena,
               struct bytes *pdu);

/* The kind by the first two octets alone, for a PDU that may be damaged or only passing through. */
enum ap_kind ap_peek(const struct ap_protocol *protocol, struct bytes pdu);

const char *ap_name(const struct ap_protocol *protocol, enum ap_kind kind);
struct label ap_verdict_label(const struct ap_verdict *verdict);
