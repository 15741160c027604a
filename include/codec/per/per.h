/*
 * This header declares a decoder and an encoder for aligned PER (ITU-T X.691). They are driven by the type
 * descriptors that asn1c generates.
 *
 * Every value is a tree of struct per_value in an arena. So asn1c's own structs and run-time code are not
 * needed, and one converter can serve all the ASN.1 types that have the same structure.
 */
#pragma once

#include "base/arena.h"

typedef const struct asn_TYPE_descriptor_s per_type;

/*
 * One node of a value. Which members are used depends on the ASN.1 type:
 *
 * INTEGER, ENUMERATED, BIT STRING, and OCTET STRING of a fixed size up to 4:  number
 * Other strings:  octets and count
 * SEQUENCE:       items, one for each member
 * SEQUENCE OF:    items and count
 * CHOICE:         choice, and items[0]
 */
struct per_value {
    union {
        uint64_t number;
        const uint8_t *octets;
        struct per_value *items;
    };
    uint32_t count;
    uint16_t choice;
    bool present; /* false for an OPTIONAL member that is absent */
};

enum per_status {
    PER_OK,
    PER_NOT_UNDERSTOOD, /* well formed, but has an extension alternative or value that our ASN.1 lacks */
    PER_MALFORMED,
    PER_NO_MEMORY,
};

struct per_decoder {
    struct arena *arena;
    /* Optional. The decoder calls `seen` with each value of the SEQUENCE type `watched` that it decodes. */
    per_type *watched;
    void (*seen)(struct per_decoder *decoder, const struct per_value *value);
};

/*
 * Decodes `input` as one value of `type`. `value` may be used only if the result is PER_OK. Octets that are
 * left over make the input malformed. Unknown extension additions of a SEQUENCE are skipped. Strings point
 * into `input`, except fragmented ones, which are joined in the arena.
 */
enum per_status per_decode(struct per_decoder *decoder, per_type *type, struct bytes input,
                           struct per_value *value);

/* Encodes `value` into the arena. Returns false if the value violates a constraint, or memory runs out. */
bool per_encode(struct arena *arena, per_type *type, const struct per_value *value, struct bytes *output);

/*
 * These three make a value from a number, make one from octets without copying, and return a value's octets.
 */
static inline struct per_value per_number(uint64_t number)
{
    return (struct per_value){.number = number, .present = true};
}

static inline struct per_value per_octets(struct bytes bytes)
{
    return (struct per_value){.octets = bytes.data, .count = (uint32_t)bytes.size, .present = true};
}

static inline struct bytes per_bytes(const struct per_value *value)
{
    return (struct bytes){value->octets, value->count};
}

/*
 * Makes `value` a SEQUENCE or SEQUENCE OF with `count` items, and returns the items, all marked absent. Any
 * members of a SEQUENCE after the first `count` are absent too. Returns NULL if memory runs out or if `value`
 * is NULL, so that calls can be nested and checked once.
 */
struct per_value *per_items(struct arena *arena, struct per_value *value, size_t count);

/*
 * Makes `value` a CHOICE of this alternative, and returns the alternative's value. Fails as per_items does.
 */
struct per_value *per_choice(struct arena *arena, struct per_value *value, unsigned choice);
