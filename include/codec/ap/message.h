/*
 * This header defines one plain struct that can hold any S1AP or SBc-AP message. The two protocols carry the
 * same information under different IE ids, so a message decoded from one can be encoded for the other.
 */
#pragma once

#include "base/pws.h"

#define AP_MAX_NAME 150
#define AP_MAX_DIAGNOSED_IES 256
#define AP_MAX_INDICATED_CELLS 256
#define AP_MAX_RESTART_EAIS 256
#define AP_MAX_EMPTY_ENBS 256
#define AP_MAX_SUPPORTED_TACS 256
#define AP_MAX_PLMNS_PER_TAC 6

enum ap_kind {
    AP_UNKNOWN,
    /* Both protocols have these messages. SBc-AP's name for Kill is Stop Warning. */
    AP_WRITE_REQUEST,
    AP_WRITE_RESPONSE,
    AP_KILL_REQUEST,
    AP_KILL_RESPONSE,
    AP_RESTART_INDICATION,
    AP_FAILURE_INDICATION,
    AP_ERROR_INDICATION,
    AP_STATUS_QUERY,
    AP_STATUS_REPORT,
    /* Only S1AP has these messages. */
    AP_SETUP_REQUEST,
    AP_SETUP_RESPONSE,
    AP_SETUP_FAILURE,
    AP_RESET,
    AP_RESET_ACK,
    AP_ENB_UPDATE,
    AP_ENB_UPDATE_ACK,
    AP_ENB_UPDATE_FAILURE,
    AP_MME_UPDATE,
    AP_MME_UPDATE_ACK,
    AP_MME_UPDATE_FAILURE,
    AP_OVERLOAD_START,
    AP_OVERLOAD_STOP,
    /* Only SBc-AP has these messages. */
    AP_WRITE_INDICATION,
    AP_KILL_INDICATION,
    AP_STATUS_QUERY_RESPONSE,
    AP_KINDS,
};

/*
 * The IEs that a message can have. Each has a bit in ap_message.present. An IE of type ENUMERATED {true},
 * such as AP_CONCURRENT, has only that bit, and no member in struct ap_message.
 */
enum ap_field {
    AP_MESSAGE_ID,
    AP_SERIAL,
    AP_AREA,
    AP_PERIOD,
    AP_EXTENDED_PERIOD,
    AP_COUNT,
    AP_WARNING_TYPE,
    AP_SECURITY,
    AP_DCS,
    AP_CONTENTS,
    AP_CONCURRENT,
    AP_COORDINATES,
    AP_KILL_ALL,
    AP_RESULTS,
    AP_CELLS,
    AP_TAIS,
    AP_EAIS,
    AP_ENB,
    AP_NAME,
    AP_PAGING_DRX,
    AP_SERVED_PLMN,
    AP_CAPACITY,
    AP_TIME_TO_WAIT,
    AP_CONNECTIONS,
    AP_MME_UE_ID,
    AP_ENB_UE_ID,
    AP_CAUSE,
    AP_DIAGNOSTICS,
    AP_OMC_ID,
    AP_SEND_INDICATION,
    AP_EMPTY_ENBS,
    AP_REPORTS,
    AP_REPORT_NUMBER,
    AP_STATUS,
    AP_FOR_5GS, /* the SBc-AP message has a protocol extension that names a 5G area or node */
    AP_UNUSED,  /* stands for any IE that is recognised but whose value is never read or sent */
};

#define AP_BIT(field) ((uint64_t)1 << (field))
#define AP_ID_BITS (AP_BIT(AP_MESSAGE_ID) | AP_BIT(AP_SERIAL))

enum ap_outcome { AP_INITIATING, AP_SUCCESSFUL, AP_UNSUCCESSFUL };
enum ap_criticality { AP_REJECT, AP_IGNORE, AP_NOTIFY };

/* The fields at the start of every PDU. */
struct ap_header {
    uint8_t outcome;     /* an enum ap_outcome */
    uint8_t procedure;   /* the procedure code */
    uint8_t criticality; /* an enum ap_criticality */
};

struct ap_diagnosed_ie {
    uint16_t id;
    uint8_t criticality;
    bool missing; /* the Type of Error: true for "missing", false for "not understood" */
};

/* The Criticality Diagnostics IE. */
struct ap_diagnostics {
    bool has_header; /* `header` is valid, and identifies the message that caused the error */
    struct ap_header header;
    size_t count;
    struct ap_diagnosed_ie *ies;
};

/* A UE-associated logical S1 connection, as a partial Reset lists them. */
struct ap_connection {
    bool has_mme_id, has_enb_id;
    uint32_t mme_id, enb_id;
};

struct ap_connections {
    size_t count; /* in a Reset, 0 means the whole S1 interface */
    const struct ap_connection *items;
};

struct ap_enbs {
    size_t count;
    const struct enb_id *items;
};

/*
 * A Broadcast Completed, Scheduled or Cancelled Area List. S1AP uses one of the three forms, and SBc-AP may
 * use several. The forms are by cell, by TAI and by emergency area. If the IE is present and all three are
 * empty, it is our non-standard alternative that says that no broadcast was ongoing.
 */
struct ap_results {
    struct cell_results by_form[AREA_FORMS];
    /* When encoding, mark each count that has overflowed or is unknown, with our counter-status extension. */
    bool counter_status;
};

struct ap_served {
    uint32_t plmn, group, code; /* the first PLMN, MME Group ID and MME Code of the Served GUMMEIs IE */
};

/*
 * One S1AP or SBc-AP message. A member is valid only if its IE's bit is set in `present`. In a decoded
 * message, the pointers lead into the PDU or into the arena that was given to ap_decode.
 */
struct ap_message {
    enum ap_kind kind;
    uint64_t present; /* AP_BIT of each enum ap_field that the message has */

    /* The periods are in seconds, and `count` is the Number of Broadcasts Requested. */
    uint32_t message_id, serial, period, extended_period, count, warning_type, dcs;
    struct area area; /* the Warning Area List */
    struct bytes security, contents, coordinates;
    struct ap_results results;

    /*
     * These are the lists of a PWS Restart or Failure Indication. `tais` also holds the Supported TAs of S1
     * Setup, the List of TAIs of an SBc-AP request, and the Unknown Tracking Area List of its response.
     */
    struct area cells, tais, eais;
    struct enb_id enb;
    struct bytes name;                           /* the eNB Name or the MME Name */
    uint32_t paging_drx, capacity, time_to_wait; /* paging_drx and time_to_wait are ENUMERATED indexes */
    struct ap_served served;
    struct ap_connections connections;

    uint32_t mme_ue_id, enb_ue_id, cause; /* `cause` is an S1AP_CAUSE value or an enum sbcap_cause */
    struct ap_diagnostics diagnostics;

    struct bytes omc_id;
    struct ap_enbs empty_enbs; /* the Broadcast Empty Area List */

    /*
     * These belong to our status-reports extension: how many reports a write asks for, a report's sequence
     * number (0 if it answers a query), and the report's result for each cell.
     */
    uint32_t reports, report_number;
    struct cell_results status;
};

/* Returns whether the message has this IE. */
static inline bool ap_has(const struct ap_message *message, enum ap_field field)
{
    return message->present & AP_BIT(field);
}

/* Marks an IE as present in the message, or as absent. */
static inline void ap_set(struct ap_message *message, enum ap_field field, bool present)
{
    message->present = (message->present & ~AP_BIT(field)) | (uint64_t)present << field;
}

/* Returns whether the message has both a Message Identifier and a Serial Number. */
static inline bool ap_names_warning(const struct ap_message *message)
{
    return (message->present & AP_ID_BITS) == AP_ID_BITS;
}

static inline struct warning_id ap_warning_id(const struct ap_message *message)
{
    return (struct warning_id){(uint16_t)message->message_id, (uint16_t)message->serial};
}

/* Returns the cells that an S1AP response or a status report lists, and sets `form` to the list's form. */
static inline struct cell_results ap_results_of(const struct ap_message *message, enum area_form *form)
{
    *form = AREA_CELLS;
    for (enum area_form other = AREA_TAIS; other < AREA_FORMS; other++)
        if (message->results.by_form[other].count)
            *form = other;
    return message->kind == AP_STATUS_REPORT ? message->status : message->results.by_form[*form];
}

/* Returns a message whose only IEs are the Message Identifier and the Serial Number of `id`. */
static inline struct ap_message ap_about(enum ap_kind kind, struct warning_id id)
{
    return (struct ap_message){
        .kind = kind, .present = AP_ID_BITS, .message_id = id.message_id, .serial = id.serial};
}
