/*
 * This file searches SIB1's extensions (TS 36.331 6.2.2) for lists that depend on the length of
 * schedulingInfoList. Some lists have an item for each of its entries, and others continue its numbering of
 * SI windows, so the library cannot add entries to a SIB1 that has either kind.
 *
 * The extensions form a chain. Each starts with a presence bit for each of its optional fields, and the last
 * of those fields is the next extension.
 */
#include "bits.h"
#include "sib1.h"

/* The presence bits of a SEQUENCE's optional fields. */
struct presence {
    uint32_t bits;
    unsigned left; /* how many of the bits has() has not yet taken */
};

static struct presence read_presence(struct bits *bits, unsigned count)
{
    return (struct presence){bits_get(bits, count), count};
}

/* Takes the next presence bit, and returns whether that field is present. */
static bool has(struct presence *presence)
{
    return presence->bits >> --presence->left & 1;
}

/* Takes the next presence bit, and skips `size` bits if that field is present. */
static void skip_if(struct bits *bits, struct presence *presence, size_t size)
{
    bits_skip(bits, has(presence) ? size : 0);
}

/* Skips a SEQUENCE that has one optional field of `optional` bits, and `mandatory` bits of other fields. */
static void skip_pair(struct bits *bits, size_t optional, size_t mandatory)
{
    bits_skip(bits, (bits_get(bits, 1) ? optional : 0) + mandatory);
}

/*
 * Skips a list of 1 to 8 items, each a SEQUENCE with an optional field of `optional` bits and `mandatory`
 * other bits.
 */
static void skip_pairs(struct bits *bits, size_t optional, size_t mandatory)
{
    for (uint32_t count = bits_get(bits, 3) + 1; count--;)
        skip_pair(bits, optional, mandatory);
}

/* Skips an OCTET STRING, and returns a cursor over its contents. */
static struct bits take_octets(struct bits *bits)
{
    size_t size = 8 * (size_t)bits_get(bits, bits_get(bits, 1) ? 15 : 7);
    struct bits inner = {bits->data, bits->at + size < bits->end ? bits->at + size : bits->end, bits->at};
    bits_skip(bits, size);
    return inner;
}

/*
 * Skips the v10j0 or the v10l0 extension, and returns whether another extension follows. Each of the two has
 * a list of spectrum emission values for the cell's band, and such a list for each additional band.
 */
static bool skip_emission_values(struct bits *bits, size_t optional, size_t mandatory)
{
    struct presence presence = read_presence(bits, 3);
    if (has(&presence))
        skip_pairs(bits, optional, mandatory);
    for (uint32_t bands = has(&presence) ? bits_get(bits, 3) + 1 : 0; bands--;)
        skip_pairs(bits, optional, mandatory);
    return has(&presence);
}

/*
 * Reads the contents of lateNonCriticalExtension, which are the extensions v8h0 to v12j0. Returns whether
 * v12j0 has schedulingInfoList-v12j0 or schedulingInfoListExt-r12.
 */
static bool has_lists_of_v12j0(struct bits *bits)
{
    struct presence v8h0 = read_presence(bits, 2);
    bits_skip(bits, has(&v8h0) ? 6 * (bits_get(bits, 3) + 1) : 0);
    if (!has(&v8h0))
        return false;
    struct presence v9e0 = read_presence(bits, 3);
    skip_if(bits, &v9e0, 8);
    if (has(&v9e0))
        skip_pairs(bits, 8, 0);
    if (!has(&v9e0) || !skip_emission_values(bits, 6, 5) || !skip_emission_values(bits, 8, 0))
        return false;
    struct presence v10x0 = read_presence(bits, 2);
    if (has(&v10x0))
        take_octets(bits);
    return has(&v10x0) && bits_get(bits, 2);
}

/* Skips the extensions v920 to v1250. Returns whether the v1310 extension follows. */
static bool skip_to_v1310(struct bits *bits)
{
    struct presence v920 = read_presence(bits, 3);
    skip_if(bits, &v920, 0);
    if (has(&v920))
        skip_pair(bits, 3, 5);
    if (!has(&v920))
        return false;
    struct presence v1130 = read_presence(bits, 3);
    skip_if(bits, &v1130, 1);
    skip_if(bits, &v1130, 5);
    if (!has(&v1130))
        return false;
    struct presence v1250 = read_presence(bits, 3);
    bits_skip(bits, 1); /* category0Allowed */
    skip_if(bits, &v1250, 5);
    skip_if(bits, &v1250, 0);
    return has(&v1250);
}

/* Skips the extensions v1320 to v1360. Returns whether the v1430 extension follows. */
static bool skip_to_v1430(struct bits *bits)
{
    static const uint8_t hopping_sizes[] = {1, 3, 3, 4};
    struct presence v1320 = read_presence(bits, 2);
    struct presence hopping = read_presence(bits, has(&v1320) ? sizeof hopping_sizes : 0);
    for (size_t i = 0; hopping.left; i++)
        skip_if(bits, &hopping, hopping_sizes[i]);
    if (!has(&v1320))
        return false;
    struct presence v1350 = read_presence(bits, 2);
    if (has(&v1350))
        skip_pair(bits, 5, 6);
    if (!has(&v1350))
        return false;
    struct presence v1360 = read_presence(bits, 2);
    skip_if(bits, &v1360, 3);
    return has(&v1360);
}

/*
 * Skips the extensions v1430 and v1450, and notes in `sib1` whether v1430 has cellAccessRelatedInfoList.
 * Returns whether the v1530 extension follows.
 */
static bool skip_to_v1530(struct bits *bits, struct sib1 *sib1)
{
    struct presence v1430 = read_presence(bits, 4);
    v1430.left -= 2; /* eCallOverIMS-Support and tdd-Config-v1430 have no bits besides their presence bits */
    sib1->has_more_identities = has(&v1430);
    for (uint32_t cells = sib1->has_more_identities ? bits_get(bits, 3) + 1 : 0; cells--;
         bits_skip(bits, 16 + 28)) {
        for (uint32_t plmns = bits_get(bits, 3) + 1; plmns--;) {
            skip_pair(bits, 12, 0);
            skip_pair(bits, 4, 8 + 1);
        }
    }
    return has(&v1430) && bits_get(bits, 2) & 1;
}

const char *pwsi_sib1_read_extensions(struct bits *bits, struct sib1 *sib1)
{
    struct presence v890 = read_presence(bits, 2);
    struct bits late = has(&v890) ? take_octets(bits) : (struct bits){0};
    if (has_lists_of_v12j0(&late))
        return "it has schedulingInfoList-v12j0 or schedulingInfoListExt, which added SI messages would "
               "upset";
    if (!has(&v890) || !skip_to_v1310(bits))
        return NULL;
    struct presence v1310 = read_presence(bits, 5);
    skip_if(bits, &v1310, 10);
    skip_if(bits, &v1310, 0);
    if (has(&v1310))
        skip_pair(bits, 5, 6);
    if (has(&v1310))
        return "it has bandwidthReducedAccessRelatedInfo, so it is for eMTC, which is not supported";
    if (has(&v1310) && skip_to_v1430(bits) && skip_to_v1530(bits, sib1) && bits_get(bits, 5) & 1)
        return "it has posSchedulingInfoList, whose windows added SI messages would move";
    return NULL;
}
