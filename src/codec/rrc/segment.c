/* Where to cut. The sizes follow the layouts of TS 36.331 6.3.1, and a test holds them to the encoder's. */
#include "codec/rrc/rrc.h"

#define MESSAGE_HEADER_BITS 9
#define SIB10_WITH_SECURITY_BITS 464
#define SEGMENT_FIELD_BITS (16 + 16 + 1 + 6)

struct cut {
    size_t text, coordinates;
};

/* Octets after a length determinant. */
static size_t counted_bits(size_t octets)
{
    return (octets < 128 ? 8U : 16U) + 8 * octets;
}

static size_t open_type_bits(size_t bits)
{
    return counted_bits((bits + 7) / 8);
}

static size_t message_bits(enum sib sib, bool first, struct cut cut)
{
    size_t fields = SEGMENT_FIELD_BITS + counted_bits(cut.text) + (first ? 8 : 0);
    if (sib == SIB11)
        return MESSAGE_HEADER_BITS + 5 + 2 + fields;
    size_t additions = cut.coordinates ? 8 + open_type_bits(1 + counted_bits(cut.coordinates)) : 0;
    return MESSAGE_HEADER_BITS + 8 + open_type_bits(3 + fields + additions);
}

/* Shrinks *share, a member of `cut`, from `most` until the message fits. */
static void fill(enum sib sib, bool first, size_t limit, struct cut *cut, size_t *share, size_t most)
{
    *share = LESSER(most, limit / 8);
    while (*share && message_bits(sib, first, *cut) > limit)
        --*share;
}

/* Coordinates go first, each piece beside at least one octet of text, and text fills the rest. */
static struct cut next_cut(const struct payload *rest, bool first, size_t limit)
{
    struct cut cut = {.text = 1};
    fill(rest->sib, first, limit, &cut, &cut.coordinates, rest->coordinates.size);
    if (cut.coordinates == rest->coordinates.size)
        fill(rest->sib, first, limit, &cut, &cut.text, rest->body.size);
    return cut;
}

static struct bytes take(struct bytes *rest, size_t size)
{
    struct bytes taken = {rest->data, size};
    if (size)
        *rest = (struct bytes){rest->data + size, rest->size - size};
    return taken;
}

static unsigned encode_primary(const struct payload *payload, size_t limit, struct buffer *out, size_t *size)
{
    struct rrc_segment segment = {.payload = *payload};
    size_t start = out->size;
    /* Phones ignore the security information, so it must not keep the notification off the air. */
    if (limit < SIB10_WITH_SECURITY_BITS)
        segment.payload.body.size = 0;
    bool encoded = rrc_encode_sib(&segment, out);
    *size = out->size - start;
    return encoded;
}

unsigned rrc_segment(const struct payload *payload, unsigned si_size_bits, struct buffer *out,
                     size_t sizes[MAX_SEGMENTS])
{
    size_t limit = si_size_bits & ~7U; /* a PDU is padded to whole octets */
    if (payload->sib == SIB10)
        return encode_primary(payload, limit, out, sizes);

    struct payload rest = *payload;
    for (unsigned number = 0; number < MAX_SEGMENTS && rest.body.size; number++) {
        struct cut cut = next_cut(&rest, number == 0, limit);
        struct rrc_segment segment = {.payload = rest, .number = number, .has_dcs = number == 0};
        segment.payload.body = take(&rest.body, cut.text);
        segment.payload.coordinates = take(&rest.coordinates, cut.coordinates);
        segment.last = !rest.body.size && !rest.coordinates.size;
        size_t start = out->size;
        if (!rrc_encode_sib(&segment, out))
            return 0;
        sizes[number] = out->size - start;
        if (segment.last)
            return number + 1;
    }
    return 0;
}
