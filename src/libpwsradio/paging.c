/* This file sets the ETWS and CMAS indications in an encoded Paging message (TS 36.331 6.2.2). */
#include "bits.h"

#include <pwsradio.h>

/* These bits of the first octet give the PCCH message class, and say which optional fields are present. */
enum { CLASS_EXTENSION = 0x80, HAS_RECORDS = 0x40, HAS_ETWS = 0x10, HAS_V890 = 0x08 };
#define PREAMBLE_BITS 5

/*
 * Skips an OCTET STRING or an open type. Returns false if its length is fragmented, which is not supported.
 */
static bool skip_octets(struct bits *bits)
{
    bool two_octets = bits_get(bits, 1);
    bool fragmented = two_octets && bits_get(bits, 1);
    bits_skip(bits, 8 * (size_t)bits_get(bits, two_octets ? 14 : 7));
    return !fragmented;
}

/*
 * Skips a PagingUE-Identity, and returns false if it cannot. The alternatives that Release 15 added are
 * extensions, so each is encoded as a small index and an open type.
 */
static bool skip_identity(struct bits *bits)
{
    if (bits_get(bits, 1))
        return bits_get(bits, 7) < 64 && skip_octets(bits);
    bool imsi = bits_get(bits, 1);
    bits_skip(bits, imsi ? 4 * (6 + bits_get(bits, 4)) : 40);
    return true;
}

/*
 * Skips the extension additions of a SEQUENCE, and returns false if it cannot. They are encoded as a count, a
 * presence bit for each, and an open type for each that is present (X.691 19.7 to 19.9).
 */
static bool skip_additions(struct bits *bits)
{
    uint32_t count = bits_get(bits, 7) + 1;
    unsigned present = 0;
    bool skipped = count <= 64;
    while (count--)
        present += bits_get(bits, 1);
    while (skipped && present--)
        skipped = skip_octets(bits);
    return skipped;
}

static bool skip_records(struct bits *bits)
{
    for (uint32_t records = bits_get(bits, 4) + 1; records--;) {
        bool extended = bits_get(bits, 1);
        if (!skip_identity(bits))
            return false;
        bits_skip(bits, 1); /* cn-Domain */
        if (extended && !skip_additions(bits))
            return false;
    }
    return true;
}

/*
 * Sets cmas-Indication, and returns the message's new size. The indication is the first bit of
 * Paging-v920-IEs, which lies inside Paging-v890-IEs, so either of those is added if it is absent. A message
 * that cannot be parsed is left unchanged.
 */
static size_t mark_cmas(uint8_t *pcch, size_t size)
{
    struct bits bits = {pcch, 8 * size, PREAMBLE_BITS};
    if (pcch[0] & HAS_RECORDS && !skip_records(&bits))
        return size;
    size_t v890_at = bits.at;
    bool has_late = pcch[0] & HAS_V890 && bits_get(&bits, 1);
    bool has_v920 = pcch[0] & HAS_V890 && bits_get(&bits, 1);
    if ((has_late && !skip_octets(&bits)) || bits.at + has_v920 > bits.end)
        return size;
    if (has_v920) {
        bits_put(pcch, bits.at, 1, 1);
        return size;
    }
    size_t at = pcch[0] & HAS_V890 ? bits.at : v890_at + 2;
    pcch[0] |= HAS_V890;
    bits_put(pcch, v890_at, 2, has_late ? 3 : 1);
    at = bits_put(pcch, at, 2, 2);
    at = bits_put(pcch, at, (unsigned)(-at % 8), 0);
    return at / 8 > size ? at / 8 : size;
}

size_t pws_paging_mark(uint8_t *pcch, size_t size, unsigned paging)
{
    if (!(paging & (PWS_ETWS | PWS_CMAS)) || (size && pcch[0] & CLASS_EXTENSION))
        return size;
    if (!size)
        pcch[size++] = 0;
    if (paging & PWS_ETWS)
        pcch[0] |= HAS_ETWS;
    return paging & PWS_CMAS ? mark_cmas(pcch, size) : size;
}
