/*
 * This header declares the decoder and the encoder of S1AP and SBc-AP PDUs. The decoder makes the checks of
 * TS 36.413 clause 10. Neither does any I/O or keeps any state.
 */
#pragma once

#include "codec/ap/message.h"

struct ap_protocol;

/*
 * The side of the interface that sends a message. In S1AP, CORE is the MME and RADIO is the eNB. In SBc-AP,
 * CORE is the CBC and RADIO is the MME.
 */
enum ap_sender { AP_FROM_CORE = 1, AP_FROM_RADIO = 2, AP_FROM_EITHER = 3 };

struct ap_options {
    /* Which side the peer is on. A procedure that this side may not start is treated as unknown. */
    enum ap_sender sender;
    bool lenient;        /* accept IEs out of order, and an empty value for an ENUMERATED {true} IE */
    bool status_reports; /* recognise pwsd's non-standard IE and messages for status reports */
};

/*
 * What can be wrong with a received message, with the clause of TS 36.413. If a message has several faults,
 * the one that is listed last is reported. From AP_FAULT_MISSING_IE on, the message must not be acted upon.
 */
enum ap_fault {
    AP_FAULT_NONE,
    AP_FAULT_NOTIFY,            /* an IE of criticality notify is unknown or missing (10.3.4.2, 10.3.5) */
    AP_FAULT_MISSING_IE,        /* a mandatory IE of criticality reject is missing (10.3.5) */
    AP_FAULT_UNKNOWN_IE,        /* an IE of criticality reject is not understood (10.3.4.2) */
    AP_FAULT_CONSTRUCTION,      /* an IE is repeated or out of order (10.3.6) */
    AP_FAULT_STATE,             /* the receiver's state forbids it (10.4); the decoder never sets this */
    AP_FAULT_UNKNOWN_PROCEDURE, /* the procedure code is not understood (10.3.4.1) */
    AP_FAULT_SYNTAX,            /* the PDU cannot be decoded (10.2) */
    AP_FAULT_NO_MEMORY,
};

/* The result of checking a received message. */
struct ap_verdict {
    enum ap_fault fault;
    struct ap_diagnostics diagnostics; /* what to report to the peer in a Criticality Diagnostics IE */
    const char *problem;               /* a few words about the fault, for the log; NULL if there is none */
    int ie;                            /* the id of the IE that has the problem, or -1 */
    bool lenient_would_accept;         /* the message has a fault that ap_options.lenient would tolerate */
};

/* Returns whether the receiver may act on the message. */
static inline bool ap_is_usable(const struct ap_verdict *verdict)
{
    return verdict->fault <= AP_FAULT_NOTIFY;
}

/*
 * Decodes a PDU, and always fills in both `message` and `verdict`. After a fault, `message` holds the IEs
 * that could be read. The message points into `pdu` and `arena`, so both must outlive it.
 */
void ap_decode(const struct ap_protocol *protocol, const struct ap_options *options, struct bytes pdu,
               struct arena *arena, struct ap_message *message, struct ap_verdict *verdict);

/*
 * Encodes a message into `arena`. A field is silently left out if this protocol's message has no IE for it.
 * Returns false if the protocol has no such message, a value is out of range, or memory runs out.
 */
bool ap_encode(const struct ap_protocol *protocol, const struct ap_message *message, struct arena *arena,
               struct bytes *pdu);

/* Returns a PDU's kind, or AP_UNKNOWN. It reads only the first two octets, so the rest may be damaged. */
enum ap_kind ap_peek(const struct ap_protocol *protocol, struct bytes pdu);

/* Returns the message's name in the standard, or "PDU" if the protocol has no message of this kind. */
const char *ap_name(const struct ap_protocol *protocol, enum ap_kind kind);

/* Returns the fault in words, such as "IE 111 is missing". */
struct label ap_verdict_label(const struct ap_verdict *verdict);
