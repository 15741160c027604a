/*
 * Aligned PER (ITU-T X.691) over the type descriptors that asn1c generates.
 *
 * Values are trees of one node type, held in an arena, so the engine needs none of asn1c's
 * structs or run-time code and the same converters serve types of the same shape.
 */
#pragma once

#include "base/arena.h"

typedef const struct asn_TYPE_descriptor_s per_type;

/*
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
    bool present;
};

enum per_status {
    PER_OK,
    PER_NOT_UNDERSTOOD, /* well formed, but with an alternative or value from a later release */
    PER_MALFORMED,
    PER_NO_MEMORY,
};

struct per_decoder {
    struct arena *arena;
    /* Optional: `seen` is shown each decoded value of the SEQUENCE type `watched`. */
    per_type *watched;
    void (*seen)(struct per_decoder *decoder, const struct per_value *value);
};

/*
 * Decodes a complete encoding: octets left over are malformed. Unknown SEQUENCE additions are
 * skipped. Strings point into `input` unless they were fragmented. Only PER_OK leaves a usable value.
 */
enum per_status per_decode(struct per_decoder *decoder, per_type *type, struct bytes input,
                           struct per_value *value);

/* False if the value breaks a constraint or memory runs out. */
bool per_encode(struct arena *arena, per_type *type, const struct per_value *value, struct bytes *output);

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
 * Makes `value` a SEQUENCE or SEQUENCE OF with `count` absent items, and returns them. Members of
 * a SEQUENCE past `count` are absent too. Both return NULL without memory, or if `value` is NULL.
 */
struct per_value *per_items(struct arena *arena, struct per_value *value, size_t count);
struct per_value *per_choice(struct arena *arena, struct per_value *value, unsigned choice);
