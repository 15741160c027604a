/* The tables that stand in for the information object sets of S1AP and SBc-AP. */
#pragma once

#include "codec/ap/codec.h"
#include "codec/per/per.h"

/* Converts between a decoded value and one member of struct ap_message. */
struct ap_converter {
    enum per_status (*read)(struct arena *arena, const struct per_value *value, void *member);
    bool (*write)(struct arena *arena, const void *member, struct per_value *value);
    /* Optional: reads the usual encodings directly. False leaves the IE to the engine. */
    bool (*read_quickly)(struct arena *arena, struct bytes encoding, void *member);
};

enum ap_ie_trait {
    AP_IE_INDICATOR = 1,      /* lenient accepts an empty value */
    AP_IE_VITAL = 2,          /* rejected when not understood, whatever its criticality */
    AP_IE_STATUS_REPORTS = 4, /* unknown unless that extension is on */
};

struct ap_ie {
    uint16_t id;
    enum ap_field field;
    per_type *type;                       /* NULL: the value is not looked at */
    const struct ap_converter *converter; /* NULL: presence is all that matters */
    size_t offset;
    unsigned traits;
};

#define AP_MEMBER(name) offsetof(struct ap_message, name)

enum ap_presence { AP_OPTIONAL, AP_MANDATORY };

/* A message lists its IEs in wire order, and ends with a NULL `ie`. */
struct ap_slot {
    const struct ap_ie *ie;
    enum ap_criticality criticality;
    enum ap_presence presence;
};

struct ap_definition {
    const char *name;
    struct ap_header header;
    enum ap_sender sender;
    const struct ap_slot *slots;
    uint16_t private_ie; /* not 0: the body travels as this private IE of a PRIVATE MESSAGE */
};

/* An extension that we understand, of which only the presence matters. A list ends with id 0. */
struct ap_extension {
    uint16_t id;
    enum ap_field field;
};

struct ap_protocol {
    struct ap_definition messages[AP_KINDS];
    per_type *body;               /* of every message but Error Indication, which is always a plain Message */
    const struct ap_slot *ue_ids; /* what to pick out of a procedure that we do not know */
    struct ap_extension extensions[5];
};

/* Members of ProtocolIE, Extension, PrivateIE and Procedure. */
enum { AP_ITEM_ID, AP_ITEM_CRITICALITY, AP_ITEM_VALUE, AP_ITEM_MEMBERS };

/* Reads the IEs of a body that has no extensions and no fragments. False leaves the body to the engine. */
bool ap_stream_ies(struct arena *arena, struct bytes body, struct per_value *list);

#define AP_COUNTER_STATUS_ID 65000

/* Encodes `inner` as `type`, and makes `item` the field (id, criticality, that encoding). */
bool ap_wrap(struct arena *arena, unsigned id, unsigned criticality, per_type *type,
             const struct per_value *inner, struct per_value *item);

/* An ECGI, a TAI or an emergency area. */
uint64_t ap_read_key(enum area_form form, const struct per_value *value);
bool ap_write_key(struct arena *arena, enum area_form form, uint64_t key, struct per_value *value);

/* values.c */
extern const struct ap_converter ap_number, ap_octets, ap_enb_id, ap_enb_list, ap_diagnostics;

/* areas.c */
extern const struct ap_converter ap_cell_list, ap_tai_list, ap_eai_list, ap_area, ap_streamed_area;

/* results.c: S1AP's lists, and SBc-AP's */
extern const struct ap_converter ap_completed_choice, ap_cancelled_choice;
extern const struct ap_converter ap_completed_sequence, ap_cancelled_sequence;

/* status.c */
extern const struct ap_converter ap_status_list;
