/*
 * This header defines the tables that describe the IEs and messages of S1AP and SBc-AP. The tables take the
 * place of the standards' information object sets, which asn1c cannot compile.
 */
#pragma once

#include "codec/ap/codec.h"
#include "codec/per/per.h"

/* Converts between a decoded value and one member of struct ap_message. */
struct ap_converter {
    enum per_status (*read)(struct arena *arena, const struct per_value *value, void *member);
    bool (*write)(struct arena *arena, const void *member, struct per_value *value);
    /* Optional. Reads the common encodings faster than per_decode. If it returns false, `read` is used. */
    bool (*read_quickly)(struct arena *arena, struct bytes encoding, void *member);
};

enum ap_ie_trait {
    AP_IE_INDICATOR = 1, /* an ENUMERATED {true}, whose value may be empty with ap_options.lenient */
    AP_IE_VITAL = 2,     /* a value that is not understood rejects the message, whatever the criticality */
    AP_IE_STATUS_REPORTS = 4, /* the IE is treated as unknown unless ap_options.status_reports is set */
};

/* How one IE is decoded and encoded, in whichever message it occurs. */
struct ap_ie {
    uint16_t id;
    enum ap_field field;
    per_type *type;                       /* the ASN.1 type; NULL if the value is not decoded */
    const struct ap_converter *converter; /* NULL if only the IE's presence is recorded */
    size_t offset;                        /* where in struct ap_message the converter stores the value */
    unsigned traits;                      /* a mask of enum ap_ie_trait */
};

#define AP_MEMBER(name) offsetof(struct ap_message, name)

/* AP_EXTENSION marks an optional IE of SBc-AP that is sent in protocolExtensions, and not in protocolIEs. */
enum ap_presence { AP_OPTIONAL, AP_MANDATORY, AP_EXTENSION };

/* One IE of a message. A message's slots are in the standard's order, and end with one whose `ie` is NULL. */
struct ap_slot {
    const struct ap_ie *ie;
    enum ap_criticality criticality;
    enum ap_presence presence;
};

/* One kind of message in a protocol: its name in the standard, its PDU header, its sender and its IEs. */
struct ap_definition {
    const char *name;
    struct ap_header header;
    enum ap_sender sender;
    const struct ap_slot *slots;
    uint16_t private_ie; /* if not 0, the message is sent inside a PRIVATE MESSAGE, as the IE with this id */
};

/*
 * A protocol extension or iE-Extension that the decoder recognises. Its value is not read: the decoder only
 * sets the bit of `field` in ap_message.present.
 */
struct ap_extension {
    uint16_t id;
    enum ap_field field;
};

struct ap_protocol {
    struct ap_definition messages[AP_KINDS]; /* `name` is NULL for a kind that the protocol lacks */
    /*
     * The ASN.1 type of a message's body. In SBc-AP it has protocolIEs and protocolExtensions, and in S1AP
     * only protocolIEs. Error Indication does not use this type, because it has no protocolExtensions in
     * either protocol.
     */
    per_type *body;
    /*
     * The UE S1AP IDs, which are read even from an unknown procedure, so that an Error Indication can repeat
     * them. NULL for SBc-AP.
     */
    const struct ap_slot *ue_ids;
    struct ap_extension extensions[5]; /* ends with an entry whose id is 0 */
};

/* The positions of protocolIEs and protocolExtensions in a message body. Only SBc-AP has the second. */
enum ap_container { AP_BODY_IES, AP_BODY_EXTENSIONS, AP_BODY_MEMBERS };

/* The positions of the members in the ASN.1 types ProtocolIE, Extension, PrivateIE and Procedure. */
enum { AP_ITEM_ID, AP_ITEM_CRITICALITY, AP_ITEM_VALUE, AP_ITEM_MEMBERS };

/*
 * Splits a message body into its IEs, faster than per_decode does. Returns false if the body has extensions
 * or a fragmented IE, or is malformed; the caller then uses per_decode.
 */
bool ap_stream_ies(struct arena *arena, struct bytes body, struct per_value *list);

/* The id of our iE-Extension which says that a Number of Broadcasts has overflowed or is unknown. */
#define AP_COUNTER_STATUS_ID 65000

/*
 * Makes `item` an IE with this id and criticality, whose value is `inner` encoded as `type`. Returns false if
 * `item` is NULL, or if the encoding fails.
 */
bool ap_wrap(struct arena *arena, unsigned id, unsigned criticality, per_type *type,
             const struct per_value *inner, struct per_value *item);

/* These convert an ECGI, a TAI or an Emergency Area ID between its decoded value and a key of struct area. */
uint64_t ap_read_key(enum area_form form, const struct per_value *value);
bool ap_write_key(struct arena *arena, enum area_form form, uint64_t key, struct per_value *value);

/* values.c defines the converters for simple values. */
extern const struct ap_converter ap_number, ap_octets, ap_enb_id, ap_enb_list, ap_diagnostics;

/*
 * areas.c defines the converters for lists of cells and areas. ap_area is for a Warning Area List, and
 * ap_streamed_area adds a faster reader for S1AP's.
 */
extern const struct ap_converter ap_cell_list, ap_tai_list, ap_eai_list, ap_area, ap_streamed_area;

/*
 * results.c defines the converters for the Broadcast Completed, Scheduled and Cancelled Area Lists, which are
 * a CHOICE in S1AP and a SEQUENCE in SBc-AP.
 */
extern const struct ap_converter ap_completed_choice, ap_cancelled_choice;
extern const struct ap_converter ap_completed_sequence, ap_cancelled_sequence;

/* status.c defines the converter for the cell list of a status report. */
extern const struct ap_converter ap_status_list;
