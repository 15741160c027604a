/* This header has the helpers with which the PER decoder and encoder read asn1c's type descriptors. */
#pragma once

#include "codec/per/per.h"

#include <INTEGER.h>
#include <constr_SEQUENCE.h>

#define FRAGMENT_UNIT (16 * KIB) /* a long value is sent in multiples of this size (X.691 11.9.3.8) */
#define LARGEST_NUMERIC_STRING 4 /* an OCTET STRING of up to this many octets is held as a number */

/* The kinds of ASN.1 type, numbered by their universal tags (X.680 8.4). A CHOICE has no tag, and gets 0. */
enum shape {
    SHAPE_CHOICE = 0,
    SHAPE_INTEGER = 2,
    SHAPE_BIT_STRING = 3,
    SHAPE_OCTET_STRING = 4,
    SHAPE_NULL = 5,
    SHAPE_ENUMERATED = 10,
    SHAPE_SEQUENCE = 16,
    SHAPE_PRINTABLE_STRING = 19,
};

static inline enum shape shape_of(per_type *type)
{
    /* Use the last tag: a type that is defined inside another type has the member's context tag first. */
    return type->all_tags_count ? (enum shape)(type->all_tags[type->all_tags_count - 1] >> 2) : SHAPE_CHOICE;
}

/* Tells a SEQUENCE OF from a SEQUENCE. They have the same tag, so this compares asn1c's function pointers. */
static inline bool is_list(per_type *type)
{
    return type->free_struct != SEQUENCE_free;
}

static inline const asn_per_constraints_t *constraints_of(const asn_TYPE_member_t *member)
{
    return member->per_constraints ? member->per_constraints : member->type->per_constraints;
}

static inline bool is_extensible(const asn_per_constraint_t *constraint)
{
    return constraint->flags & APC_EXTENSIBLE;
}

static inline bool sequence_is_extensible(per_type *type)
{
    return ((const asn_SEQUENCE_specifics_t *)type->specifics)->ext_before >= 0;
}

static inline unsigned optional_members(per_type *type)
{
    return (unsigned)((const asn_SEQUENCE_specifics_t *)type->specifics)->roms_count;
}

/* Returns how many values an ENUMERATED type has, including its extension values. */
static inline uint64_t enumerated_values(per_type *type)
{
    return (uint64_t)((const asn_INTEGER_specifics_t *)type->specifics)->map_count;
}

/* Returns the constraint's upper bound minus its lower bound. */
static inline uint64_t span_of(const asn_per_constraint_t *constraint)
{
    /*
     * Compute in 32 bits: with a 32-bit long, asn1c stores the bound 4294967295 as -1. None of our ranges is
     * wider.
     */
    return (uint32_t)((unsigned long)constraint->upper_bound - (unsigned long)constraint->lower_bound);
}

static inline unsigned bits_for(uint64_t number)
{
    return number ? 64U - (unsigned)__builtin_clzll(number) : 0;
}

static inline unsigned octets_for(uint64_t number)
{
    return number ? (bits_for(number) + 7) / 8 : 1;
}
