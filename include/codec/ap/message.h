/*
 * A message of S1AP or SBc-AP as one plain struct. The two protocols carry the same things under
 * different IE numbers, so an MME forwards a message by changing its kind and encoding it again.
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
    /* In both protocols. SBc-AP calls Kill "Stop Warning". */
    AP_WRITE_REQUEST,
    AP_WRITE_RESPONSE,
    AP_KILL_REQUEST,
    AP_KILL_RESPONSE,
    AP_RESTART_INDICATION,
    AP_FAILURE_INDICATION,
    AP_ERROR_INDICATION,
    AP_STATUS_QUERY,
    AP_STATUS_REPORT,
    /* S1AP */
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
    /* SBc-AP */
    AP_WRITE_INDICATION,
    AP_KILL_INDICATION,
    AP_STATUS_QUERY_RESPONSE,
    AP_KINDS,
};

/* One bit each in ap_message.present. An indicator has no member: its presence is its value. */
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
    AP_FOR_5GS, /* SBc-AP: some extension names a 5G area or node */
    AP_UNUSED,  /* an IE that we know and have no use for */
};

#define AP_BIT(field) ((uint64_t)1 << (field))
#define AP_ID_BITS (AP_BIT(AP_MESSAGE_ID) | AP_BIT(AP_SERIAL))

enum ap_outcome { AP_INITIATING, AP_SUCCESSFUL, AP_UNSUCCESSFUL };
enum ap_criticality { AP_REJECT, AP_IGNORE, AP_NOTIFY };

struct ap_header {
    uint8_t outcome;
    uint8_t procedure;
    uint8_t criticality;
};

struct ap_diagnosed_ie {
    uint16_t id;
    uint8_t criticality;
    bool missing; /* otherwise not understood */
};

struct ap_diagnostics {
    bool has_header;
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
    size_t count; /* 0 resets the whole interface */
    const struct ap_connection *items;
};

struct ap_enbs {
    size_t count;
    const struct enb_id *items;
};

/* S1AP fills one of the three lists and SBc-AP any. With none, nothing was ongoing (our extension). */
struct ap_results {
    struct cell_results by_form[AREA_FORMS];
    bool counter_status; /* encode our extension for counters that are not exact */
};

struct ap_served {
    uint32_t plmn, group, code; /* the first of each in Served GUMMEIs */
};

/* Pointers lead into the PDU or the arena that it was decoded with. */
struct ap_message {
    enum ap_kind kind;
    uint64_t present;

    uint32_t message_id, serial, period, extended_period, count, warning_type, dcs;
    struct area area;
    struct bytes security, contents, coordinates;
    struct ap_results results;

    struct area cells, tais, eais; /* the lists of the indications; tais also in S1 Setup and SBc-AP */
    struct enb_id enb;
    struct bytes name;
    uint32_t paging_drx, capacity, time_to_wait;
    struct ap_served served;
    struct ap_connections connections;

    uint32_t mme_ue_id, enb_ue_id, cause;
    struct ap_diagnostics diagnostics;

    struct bytes omc_id;
    struct ap_enbs empty_enbs;

    uint32_t reports, report_number;
    struct cell_results status;
};

static inline bool ap_has(const struct ap_message *message, enum ap_field field)
{
    return message->present & AP_BIT(field);
}

static inline void ap_set(struct ap_message *message, enum ap_field field, bool present)
{
    message->present = (message->present & ~AP_BIT(field)) | (uint64_t)present << field;
}

static inline bool ap_names_warning(const struct ap_message *message)
{
    return (message->present & AP_ID_BITS) == AP_ID_BITS;
}

static inline struct warning_id ap_warning_id(const struct ap_message *message)
{
    return (struct warning_id){(uint16_t)message->message_id, (uint16_t)message->serial};
}

/* The one list of an S1AP response, or the cells of a status report. */
static inline struct cell_results ap_results_of(const struct ap_message *message, enum area_form *form)
{
    *form = AREA_CELLS;
    for (enum area_form other = AREA_TAIS; other < AREA_FORMS; other++)
        if (message->results.by_form[other].count)
            *form = other;
    return message->kind == AP_STATUS_REPORT ? message->status : message->results.by_form[*form];
}

/* An otherwise empty message about one warning. */
static inline struct ap_message ap_about(enum ap_kind kind, struct warning_id id)
{
    return (struct ap_message){
        .kind = kind, .present = AP_ID_BITS, .message_id = id.message_id, .serial = id.serial};
}
