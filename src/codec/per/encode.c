/* This file encodes aligned PER. The matching functions in decode.c cite the clauses of ITU-T X.691. */
#include "shape.h"

#include <string.h>

#define FIRST_CAPACITY ((size_t)64)

struct writer {
    struct arena *arena;
    uint8_t *data;
    size_t size; /* the octets written, including a last one that is only partly filled */
    size_t capacity;
    unsigned spare; /* unused bits in the last octet */
    bool failed;
};

static void write_value(struct writer *out, per_type *type, const asn_per_constraints_t *limits,
                        const struct per_value *value);

static bool grow(struct writer *out, size_t more)
{
    size_t capacity = GREATER(2 * out->capacity, out->size + more + FIRST_CAPACITY);
    uint8_t *data = out->failed ? NULL : arena_alloc(out->arena, capacity);
    if (!data) {
        out->failed = true;
        return false;
    }
    if (out->size)
        memcpy(data, out->data, out->size);
    out->data = data;
    out->capacity = capacity;
    return true;
}

static inline bool reserve(struct writer *out, size_t more)
{
    return (out->data && out->size + more <= out->capacity) || grow(out, more);
}

static void align(struct writer *out)
{
    out->spare = 0;
}

/*
 * Writes the low `count` bits of `bits`, up to 32. Sets out->failed if the value needs more than `count`
 * bits.
 */
static inline void write_bits(struct writer *out, uint64_t bits, unsigned count)
{
    if (bits >> count)
        out->failed = true;
    if (!reserve(out, 4))
        return;
    if (out->spare) {
        unsigned held = 8 - out->spare;
        bits |= (uint64_t)(out->data[--out->size] >> out->spare) << count;
        count += held;
    }
    out->spare = -count & 7;
    bits <<= out->spare;
    for (unsigned left = count + out->spare; left; left -= 8)
        out->data[out->size++] = (uint8_t)(bits >> (left - 8));
}

static void write_octets(struct writer *out, const uint8_t *octets, size_t count)
{
    align(out);
    if (!count || !reserve(out, count))
        return;
    memcpy(out->data + out->size, octets, count);
    out->size += count;
}

static void write_constrained(struct writer *out, const asn_per_constraint_t *range, uint64_t number)
{
    uint64_t span = span_of(range);
    uint64_t offset = number - (uint64_t)range->lower_bound;
    unsigned bits = (unsigned)range->range_bits;
    if (offset > span) {
        out->failed = true;
        return;
    }
    if (span >= 255) {
        bits = span == 255 ? 8 : 16;
        if (span > 65535) {
            bits = 8 * octets_for(offset);
            write_bits(out, octets_for(offset) - 1, bits_for(octets_for(span) - 1));
        }
        align(out);
    }
    write_bits(out, offset, bits);
}

static void write_open_type(struct writer *out, struct bytes rest)
{
    align(out);
    reserve(out, rest.size + rest.size / FRAGMENT_UNIT + 8);
    while (rest.size >= FRAGMENT_UNIT) {
        size_t units = LESSER(rest.size / FRAGMENT_UNIT, 4);
        write_bits(out, 0xc0 | units, 8);
        write_octets(out, rest.data, units * FRAGMENT_UNIT);
        rest = (struct bytes){rest.data + units * FRAGMENT_UNIT, rest.size - units * FRAGMENT_UNIT};
    }
    if (rest.size < 0x80)
        write_bits(out, rest.size, 8);
    else
        write_bits(out, 0x8000 | rest.size, 16);
    write_octets(out, rest.data, rest.size);
}

/* Writes the index of an ENUMERATED value or a CHOICE alternative. Returns whether it is an extension. */
static bool write_index(struct writer *out, const asn_per_constraint_t *root, uint64_t index)
{
    bool extended = is_extensible(root) && index > span_of(root);
    if (is_extensible(root))
        write_bits(out, extended, 1);
    if (extended)
        write_bits(out, index - span_of(root) - 1, 7);
    else
        write_constrained(out, root, index);
    return extended;
}

static void write_fixed_string(struct writer *out, uint64_t number, long bits)
{
    if (bits > 16)
        align(out);
    write_bits(out, number, (unsigned)bits);
}

static void write_string(struct writer *out, const asn_per_constraints_t *limits,
                         const struct per_value *value)
{
    if (!limits) {
        write_open_type(out, per_bytes(value));
    } else if (limits->size.upper_bound <= LARGEST_NUMERIC_STRING) {
        write_fixed_string(out, value->number, 8 * limits->size.upper_bound);
    } else {
        if (is_extensible(&limits->size))
            write_bits(out, 0, 1);
        write_constrained(out, &limits->size, value->count);
        write_octets(out, value->octets, value->count);
    }
}

static bool has_member(const struct per_value *sequence, int index)
{
    return (uint32_t)index < sequence->count && sequence->items[index].present;
}

static void write_sequence(struct writer *out, per_type *type, const struct per_value *value)
{
    uint64_t presence = 0;
    for (int i = 0; i < type->elements_count; i++)
        if (type->elements[i].optional)
            presence = presence << 1 | has_member(value, i);
    write_bits(out, presence, optional_members(type) + sequence_is_extensible(type));
    for (int i = 0; i < type->elements_count; i++) {
        const asn_TYPE_member_t *member = &type->elements[i];
        if (has_member(value, i))
            write_value(out, member->type, constraints_of(member), &value->items[i]);
        else if (!member->optional)
            out->failed = true;
    }
}

static void write_list(struct writer *out, per_type *type, const asn_per_constraints_t *limits,
                       const struct per_value *value)
{
    write_constrained(out, &limits->size, value->count);
    for (size_t i = 0; i < value->count && !out->failed; i++)
        write_value(out, type->elements->type, constraints_of(type->elements), &value->items[i]);
}

static bool write_complete(struct arena *arena, per_type *type, const asn_per_constraints_t *limits,
                           const struct per_value *value, struct bytes *output)
{
    struct writer out = {.arena = arena};
    write_value(&out, type, limits, value);
    if (!out.size)
        write_bits(&out, 0, 8);
    *output = (struct bytes){out.data, out.size};
    return !out.failed;
}

static void write_choice(struct writer *out, per_type *type, const asn_per_constraint_t *root,
                         const struct per_value *value)
{
    if (value->choice >= type->elements_count) {
        out->failed = true;
        return;
    }
    const asn_TYPE_member_t *member = &type->elements[value->choice];
    struct bytes wrapped;
    if (!write_index(out, root, value->choice))
        write_value(out, member->type, constraints_of(member), value->items);
    else if (write_complete(out->arena, member->type, constraints_of(member), value->items, &wrapped))
        write_open_type(out, wrapped);
    else
        out->failed = true;
}

static void write_value(struct writer *out, per_type *type, const asn_per_constraints_t *limits,
                        const struct per_value *value)
{
    switch (shape_of(type)) {
    case SHAPE_INTEGER:
        write_constrained(out, &limits->value, value->number);
        break;
    case SHAPE_ENUMERATED:
        write_index(out, &limits->value, value->number);
        break;
    case SHAPE_BIT_STRING:
        write_fixed_string(out, value->number, limits->size.upper_bound);
        break;
    case SHAPE_OCTET_STRING:
    case SHAPE_PRINTABLE_STRING:
        write_string(out, limits, value);
        break;
    case SHAPE_SEQUENCE:
        if (is_list(type))
            write_list(out, type, limits, value);
        else
            write_sequence(out, type, value);
        break;
    case SHAPE_CHOICE:
        write_choice(out, type, &limits->value, value);
        break;
    case SHAPE_NULL:
        break;
    }
}

bool per_encode(struct arena *arena, per_type *type, const struct per_value *value, struct bytes *output)
{
    return write_complete(arena, type, type->per_constraints, value, output);
}
