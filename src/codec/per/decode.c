/* Recursion follows the type, never the input, and no type of ours contains itself. */
#include "shape.h"

#include <string.h>

/* Most values are leaves, and a call costs as much as reading one. */
#define INLINE __attribute__((always_inline)) static inline

/* A failed read gives zeros and leaves nothing to read, so callers check once, at the end. */
struct reader {
    const uint8_t *data;
    size_t at; /* in bits */
    size_t end;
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

/* At most 8 bits, with no alignment. */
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

/* A number in at most 8 aligned octets. */
INLINE uint64_t read_aligned(struct reader *in, size_t count)
{
    const uint8_t *octets = read_octets(in, count);
    uint64_t number = 0;
    for (size_t i = 0; octets && i < count; i++)
        number = number << 8 | octets[i];
    return number;
}

/* X.691 11.5.7 */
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

/* X.691 11.9.3.5-8. A length of FRAGMENT_UNIT or more is that of a fragment. */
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

/* X.691 11.6. Anything past 63 is only ever skipped, so its value does not matter. */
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

/* X.691 14 */
INLINE uint64_t read_enumerated(struct reader *in, per_type *type, const asn_per_constraint_t *root)
{
    if (!read_extension_bit(in, root))
        return read_constrained(in, root);
    uint64_t index = span_of(root) + 1 + read_normally_small(in);
    if (index >= enumerated_values(type))
        note(in, PER_NOT_UNDERSTOOD);
    return index;
}

/* X.691 16.9-10 and 17.6-7: a fixed size of more than two octets is aligned. */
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

/* X.691 17. In aligned PER a PrintableString has 8 bits to a character, and so reads the same. */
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

/* X.691 19.7-9 */
static void skip_additions(struct reader *in)
{
    size_t count = read_bits(in, 1) ? read_length(in) : read_bits(in, 6) + 1;
    size_t present = 0;
    for (; count && !stopped(in); count--)
        present += read_bits(in, 1);
    for (; present && !stopped(in); present--)
        read_open_type(in);
}

/* X.691 19 */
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

/* X.691 20 */
static void read_list(struct reader *in, per_type *type, const asn_per_constraints_t *limits,
                      struct per_value *value)
{
    size_t count = (size_t)read_constrained(in, &limits->size);
    /* Every item of ours takes an octet or more, so a false count cannot make us allocate. */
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
    /* X.691 11.1: a value of no bits is sent as one octet. */
    if (GREATER((in.at + 7) / 8, 1) != input.size)
        note(&in, PER_MALFORMED);
    return in.status;
}

/* X.691 23 */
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
