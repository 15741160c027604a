/*
 * This file divides a warning into SIB segments that fit a cell's SI message size. It computes sizes from the
 * layouts of TS 36.331 6.3.1, and a test checks that they agree with the encoder.
 */
#include "codec/rrc/rrc.h"

#define MESSAGE_HEADER_BITS 9
#define SIB10_WITH_SECURITY_BITS 464
#define SEGMENT_FIELD_BITS (16 + 16 + 1 + 6)

/* How many octets of text and of coordinates one segment carries. */
struct segment_size {
    size_t text, coordinates;
};

/* Returns the size in bits of this many octets together with their length determinant. */
static size_t counted_bits(size_t octets)
{
    return (octets < 128 ? 8U : 16U) + 8 * octets;
}

static size_t open_type_bits(size_t bits)
{
    return counted_bits((bits + 7) / 8);
}

static size_t message_bits(enum sib sib, bool first, struct segment_size octets)
{
    size_t fields = SEGMENT_FIELD_BITS + counted_bits(octets.text) + (first ? 8 : 0);
    if (sib == SIB11)
        return MESSAGE_HEADER_BITS + 5 + 2 + fields;
    size_t additions = octets.coordinates ? 8 + open_type_bits(1 + counted_bits(octets.coordinates)) : 0;
    return MESSAGE_HEADER_BITS + 8 + open_type_bits(3 + fields + additions);
}

/*
 * Sets *share, which is octets->text or octets->coordinates, to the most octets (up to `most`) that keep the
 * segment's SI message within `limit` bits.
 */
static void fill(enum sib sib, bool first, size_t limit, struct segment_size *octets, size_t *share,
                 size_t most)
{
    *share = LESSER(most, limit / 8);
    while (*share && message_bits(sib, first, *octets) > limit)
        --*share;
}

/*
 * Chooses the contents of the next segment. It takes as many octets of coordinates as fit beside one octet of
 * text. If that is all the remaining coordinates, text fills the rest of the segment.
 */
static struct segment_size next_segment_size(const struct payload *rest, bool first, size_t limit)
{
    struct segment_size octets = {.text = 1};
    fill(rest->sib, first, limit, &octets, &octets.coordinates, rest->coordinates.size);
    if (octets.coordinates == rest->coordinates.size)
        fill(rest->sib, first, limit, &octets, &octets.text, rest->body.size);
    return octets;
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
    /*
     * Leave out the Warning Security Information if SIB10 has no room for it. Phones ignore it, and the
     * notification must be sent.
     */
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
        struct segment_size octets = next_segment_size(&rest, number == 0, limit);
        struct rrc_segment segment = {.payload = rest, .number = number, .has_dcs = number == 0};
        segment.payload.body = take(&rest.body, octets.text);
        segment.payload.coordinates = take(&rest.coordinates, octets.coordinates);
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
