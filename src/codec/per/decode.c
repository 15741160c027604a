/*
 * This file decodes aligned PER (ITU-T X.691). The depth of recursion depends only on the ASN.1 type, and
 * none of our types contains itself, so no input can overflow the stack.
 */
#include "shape.h"

#include <string.h>

/* The small readers are always inlined, because a function call costs as much as reading a simple value. */
#define INLINE __attribute__((always_inline)) static inline

/*
 * A position in the input. A failed read returns zero, sets `status` and skips to the end of the input, so
 * callers need to check `status` only once, when they have finished.
 */
struct reader {
    const uint8_t *data;
    size_t at;  /* the next bit to read */
    size_t end; /* the size of the input, in bits */
    enum per_status status;
    struct per_decoder *decoder;
};

INLINE void read_value(struct reader *in, per_type *type, const asn_per_constraints_t *limits,
                       struct per_value *value);

static void note(struct reader *in, enum per_status status)
{
    in->status = GREATER(in->status, status);
    if (status >= PER_MALFORMED)
        in->at = in->end;
}

static bool stopped(const struct reader *in)
{
    return in->status >= PER_MALFORMED;
}

/* Reads up to 8 bits, without first aligning to an octet. */
INLINE unsigned read_bits(struct reader *in, unsigned count)
{
    size_t at = in->at;
    if (at + count > in->end || !count) {
        note(in, count ? PER_MALFORMED : PER_OK);
        return 0;
    }
    unsigned used = at % 8;
    unsigned window = (unsigned)in->data[at / 8] << 8;
    if (used + count > 8)
        window |= in->data[at / 8 + 1];
    in->at = at + count;
    return (window << used & 0xffff) >> (16 - count);
}

INLINE const uint8_t *read_octets(struct reader *in, size_t count)
{
    size_t first = (in->at + 7) / 8;
    if ((first + count) * 8 > in->end) {
        note(in, PER_MALFORMED);
        return NULL;
    }
    in->at = (first + count) * 8;
    return in->data + first;
}

/* Aligns to an octet, and reads a big-endian number of up to 8 octets. */
INLINE uint64_t read_aligned(struct reader *in, size_t count)
{
    const uint8_t *octets = read_octets(in, count);
    uint64_t number = 0;
    for (size_t i = 0; octets && i < count; i++)
        number = number << 8 | octets[i];
    return number;
}

/* Reads a constrained whole number (X.691 11.5.7). */
INLINE uint64_t read_constrained(struct reader *in, const asn_per_constraint_t *range)
{
    uint64_t span = span_of(range);
    uint64_t offset = 0;
    if (span < 255)
        offset = read_bits(in, (unsigned)range->range_bits);
    else if (span == 255)
        offset = read_aligned(in, 1);
    else if (span <= 65535)
        offset = read_aligned(in, 2);
    else
        offset = read_aligned(in, read_bits(in, bits_for(octets_for(span) - 1)) + 1);
    if (offset > span) {
        note(in, PER_MALFORMED);
        offset = 0;
    }
    return offset + (uint64_t)range->lower_bound;
}

/*
 * Reads a length determinant (X.691 11.9.3.5-8). A result of FRAGMENT_UNIT or more means that more fragments
 * follow.
 */
INLINE size_t read_length(struct reader *in)
{
    size_t first = (size_t)read_aligned(in, 1);
    if (first < 0x80)
        return first;
    if (first < 0xc0)
        return (first & 0x3f) << 8 | (size_t)read_aligned(in, 1);
    if (first < 0xc1 || first > 0xc4)
        note(in, PER_MALFORMED);
    return (first & 7) * FRAGMENT_UNIT;
}

INLINE struct bytes read_piece(struct reader *in)
{
    size_t size = read_length(in);
    const uint8_t *data = read_octets(in, size);
    return (struct bytes){data, data ? size : 0};
}

static struct bytes join_fragments(struct reader *in, struct bytes piece)
{
    struct reader ahead = *in;
    size_t total = piece.size;
    for (size_t size = piece.size; size >= FRAGMENT_UNIT; total += size)
        size = read_piece(&ahead).size;
    uint8_t *joined = stopped(&ahead) ? NULL : arena_alloc(in->decoder->arena, total);
    if (!joined) {
        note(in, stopped(&ahead) ? PER_MALFORMED : PER_NO_MEMORY);
        return (struct bytes){0};
    }
    for (size_t used = 0;; piece = read_piece(in)) {
        if (piece.size)
            memcpy(joined + used, piece.data, piece.size);
        used += piece.size;
        if (piece.size < FRAGMENT_UNIT)
            return (struct bytes){joined, total};
    }
}

INLINE struct bytes read_open_type(struct reader *in)
{
    struct bytes piece = read_piece(in);
    return piece.size < FRAGMENT_UNIT ? piece : join_fragments(in, piece);
}

/*
 * Reads a normally small number (X.691 11.6). Any number above 63 is returned as UINT16_MAX: none of our
 * types has that many extensions, so the exact value does not matter.
 */
static uint64_t read_normally_small(struct reader *in)
{
    if (!read_bits(in, 1))
        return read_bits(in, 6);
    read_piece(in);
    return UINT16_MAX;
}

INLINE bool read_extension_bit(struct reader *in, const asn_per_constraint_t *constraint)
{
    return is_extensible(constraint) && read_bits(in, 1);
}

INLINE struct per_value *allocate(struct reader *in, size_t count)
{
    struct per_value *items = arena_alloc(in->decoder->arena, count * sizeof *items);
    if (!items)
        note(in, PER_NO_MEMORY);
    return items;
}

/* Reads an ENUMERATED value, and returns its index (X.691 14). */
INLINE uint64_t read_enumerated(struct reader *in, per_type *type, const asn_per_constraint_t *root)
{
    if (!read_extension_bit(in, root))
        return read_constrained(in, root);
    uint64_t index = span_of(root) + 1 + read_normally_small(in);
    if (index >= enumerated_values(type))
        note(in, PER_NOT_UNDERSTOOD);
    return index;
}

/*
 * Reads a string of fixed size as a number. A string of over 16 bits starts on an octet (X.691 16.9-10,
 * 17.6-7).
 */
INLINE uint64_t read_fixed_string(struct reader *in, long bits)
{
    unsigned left = (unsigned)bits;
    uint64_t number = 0;
    if (left > 16 || in->at % 8 == 0) {
        number = read_aligned(in, left / 8);
        left %= 8;
    }
    for (unsigned count; left; left -= count) {
        count = LESSER(left, 8);
        number = number << count | read_bits(in, count);
    }
    return number;
}

/*
 * Reads an OCTET STRING (X.691 17), or a PrintableString, which in aligned PER also has 8 bits to a
 * character.
 */
INLINE void read_string(struct reader *in, const asn_per_constraints_t *limits, struct per_value *value)
{
    if (!limits || read_extension_bit(in, &limits->size)) {
        *value = per_octets(read_open_type(in));
    } else if (limits->size.upper_bound <= LARGEST_NUMERIC_STRING) {
        *value = per_number(read_fixed_string(in, 8 * limits->size.upper_bound));
    } else {
        size_t size = (size_t)read_constrained(in, &limits->size);
        *value = per_octets((struct bytes){read_octets(in, size), size});
    }
}

/* Skips the extension additions of a SEQUENCE (X.691 19.7-9). */
static void skip_additions(struct reader *in)
{
    size_t count = read_bits(in, 1) ? read_length(in) : read_bits(in, 6) + 1;
    size_t present = 0;
    for (; count && !stopped(in); count--)
        present += read_bits(in, 1);
    for (; present && !stopped(in); present--)
        read_open_type(in);
}

/* Reads a SEQUENCE (X.691 19). */
static void read_sequence(struct reader *in, per_type *type, struct per_value *value)
{
    bool extended = sequence_is_extensible(type) && read_bits(in, 1);
    unsigned optional = optional_members(type);
    uint64_t presence = optional ? read_bits(in, optional) : 0;
    uint64_t next_bit = (uint64_t)1 << optional;
    uint32_t count = (uint32_t)type->elements_count;
    struct per_value *item = allocate(in, count);
    if (!item)
        return;
    *value = (struct per_value){.items = item, .count = count, .present = true};
    for (const asn_TYPE_member_t *member = type->elements; count--; member++, item++) {
        if (member->optional && !(presence & (next_bit >>= 1)))
            *item = (struct per_value){0};
        else
            read_value(in, member->type, constraints_of(member), item);
    }
    if (extended)
        skip_additions(in);
    if (type == in->decoder->watched && !stopped(in))
        in->decoder->seen(in->decoder, value);
}

/* Reads a SEQUENCE OF (X.691 20). */
static void read_list(struct reader *in, per_type *type, const asn_per_constraints_t *limits,
                      struct per_value *value)
{
    size_t count = (size_t)read_constrained(in, &limits->size);
    /*
     * Check the count before allocating. Each item of our lists takes at least one octet of the remaining
     * input.
     */
    if (count * 8 > in->end - in->at) {
        note(in, PER_MALFORMED);
        return;
    }
    struct per_value *items = allocate(in, count);
    const asn_per_constraints_t *item_limits = constraints_of(type->elements);
    *value = (struct per_value){.items = items, .count = (uint32_t)count, .present = true};
    for (size_t i = 0; items && i < count && !stopped(in); i++)
        read_value(in, type->elements->type, item_limits, &items[i]);
}

static enum per_status read_complete(struct per_decoder *decoder, per_type *type,
                                     const asn_per_constraints_t *limits, struct bytes input,
                                     struct per_value *value)
{
    if (!input.size)
        return PER_MALFORMED;
    struct reader in = {input.data, 0, input.size * 8, PER_OK, decoder};
    read_value(&in, type, limits, value);
    /* The value must use all the input. A value that needs no bits is sent as one octet (X.691 11.1). */
    if (GREATER((in.at + 7) / 8, 1) != input.size)
        note(&in, PER_MALFORMED);
    return in.status;
}

/* Reads a CHOICE (X.691 23). */
static void read_choice(struct reader *in, per_type *type, const asn_per_constraint_t *root,
                        struct per_value *value)
{
    bool extended = read_extension_bit(in, root);
    uint64_t index = extended ? span_of(root) + 1 + read_normally_small(in) : read_constrained(in, root);
    struct bytes wrapped = extended ? read_open_type(in) : (struct bytes){0};
    if (index >= (uint64_t)type->elements_count) {
        note(in, PER_NOT_UNDERSTOOD);
        return;
    }
    const asn_TYPE_member_t *member = &type->elements[index];
    struct per_value *chosen = allocate(in, 1);
    *value = (struct per_value){.items = chosen, .count = 1, .choice = (uint16_t)index, .present = true};
    if (chosen && extended)
        note(in, read_complete(in->decoder, member->type, constraints_of(member), wrapped, chosen));
    else if (chosen)
        read_value(in, member->type, constraints_of(member), chosen);
}

INLINE void read_value(struct reader *in, per_type *type, const asn_per_constraints_t *limits,
                       struct per_value *value)
{
    switch (shape_of(type)) {
    case SHAPE_INTEGER:
        *value = per_number(read_constrained(in, &limits->value));
        break;
    case SHAPE_ENUMERATED:
        *value = per_number(read_enumerated(in, type, &limits->value));
        break;
    case SHAPE_BIT_STRING:
        *value = per_number(read_fixed_string(in, limits->size.upper_bound));
        break;
    case SHAPE_OCTET_STRING:
    case SHAPE_PRINTABLE_STRING:
        read_string(in, limits, value);
        break;
    case SHAPE_SEQUENCE:
        if (is_list(type))
            read_list(in, type, limits, value);
        else
            read_sequence(in, type, value);
        break;
    case SHAPE_CHOICE:
        read_choice(in, type, &limits->value, value);
        break;
    case SHAPE_NULL:
        *value = per_number(0);
        break;
    }
}

enum per_status per_decode(struct per_decoder *decoder, per_type *type, struct bytes input,
                           struct per_value *value)
{
    return read_complete(decoder, type, type->per_constraints, input, value);
}
