/* This file finds system information and paging in MAC-LTE and GSMTAP packets. */
#include "framing.h"

#include "codec/rrc/sib1.h"

#include <string.h>

#define MAC_LTE_SIGNATURE "mac-lte" /* begins the UDP payload, if the framing is sent over UDP */
#define GSMTAP_PORT 4729
#define UDP_HEADER_SIZE 8
#define LONGEST_HEADERS 96 /* the most octets of link, IP and UDP headers that may precede either framing */

enum { DOWNLINK = 1 };
enum { P_RNTI = 1, SI_RNTI = 4, LAST_RNTI_TYPE = 10 };
enum { PAYLOAD_TAG = 1, SUBFRAME_TAG = 4, PHY_TAG = 11 };

/*
 * Returns how many octets follow the MAC-LTE tag that `rest` begins with. The PHY tag states its own length.
 * The length of an unknown tag cannot be known, so such a tag takes the rest of the packet.
 */
static size_t tag_length(struct bytes rest)
{
    static const uint8_t lengths[] = {0, 0, 2, 2, 2, 1, 1, 1, 0, 2, 1, 0, 0, 0, 1, 1, 1};
    if (rest.data[0] >= ARRAY_LEN(lengths) || !rest.data[0])
        return rest.size;
    return rest.data[0] == PHY_TAG && rest.size > 1 ? 1U + rest.data[1] : lengths[rest.data[0]];
}

/* MAC-LTE has three octets for the radio type, the direction and the RNTI type, and then tagged fields. */
static enum framing read_mac_lte(struct bytes packet, struct captured *captured)
{
    const uint8_t *signature = packet.size ? memmem(packet.data, LESSER(packet.size, LONGEST_HEADERS),
                                                    MAC_LTE_SIGNATURE, strlen(MAC_LTE_SIGNATURE))
                                           : NULL;
    size_t at = signature ? (size_t)(signature - packet.data) + strlen(MAC_LTE_SIGNATURE) : 0;
    if (packet.size < at + 4 || packet.data[at] < 1 || packet.data[at] > 2 ||
        packet.data[at + 1] > DOWNLINK || packet.data[at + 2] > LAST_RNTI_TYPE)
        return NOT_LTE;
    uint8_t rnti_type = packet.data[at + 1] == DOWNLINK ? packet.data[at + 2] : 0;
    *captured = (struct captured){.air_ms = -1, .paging = rnti_type == P_RNTI};
    for (at += 3; at < packet.size && packet.data[at] != PAYLOAD_TAG;) {
        const uint8_t *tag = packet.data + at;
        at += 1 + tag_length((struct bytes){tag, packet.size - at});
        if (*tag == SUBFRAME_TAG && at <= packet.size)
            captured->air_ms = ((tag[1] << 4 | tag[2] >> 4) * 10 + (tag[2] & 0xf)) % SUBFRAMES_PER_CYCLE;
    }
    if (at >= packet.size)
        return NOT_LTE;
    captured->pdu = (struct bytes){packet.data + at + 1, packet.size - at - 1};
    bool is_broadcast = rnti_type == P_RNTI || rnti_type == SI_RNTI;
    return is_broadcast && captured->air_ms >= 0 && captured->pdu.size ? BROADCAST_PDU : OTHER_CHANNEL;
}

static unsigned number_at(const uint8_t *octets, size_t size)
{
    return size == 1 ? octets[0] : (unsigned)octets[0] << 8 | octets[1];
}

/*
 * The header layout of one version of GSMTAP. Its first octet is the version, and its length is in words of 4
 * octets.
 */
static const struct gsmtap_layout {
    uint8_t version;
    size_t shortest;                       /* the least size of the header, in octets */
    size_t field_size;                     /* octets in each of the next three fields */
    size_t length_at, type_at, subtype_at; /* offsets in the header */
    unsigned lte_rrc;                      /* the value of the type field that means LTE RRC */
    unsigned bcch_dl_sch, pcch;            /* the subtypes of the two channels */
} gsmtap_layouts[] = {
    {2, 16, 1, 1, 2, 12, 13, 5, 6},
    {3, 8, 2, 2, 4, 6, 0x0403, 3, 7},
};

static enum framing read_gsmtap_at(struct bytes rest, const struct gsmtap_layout *layout,
                                   struct captured *captured)
{
    if (rest.size <= layout->shortest || rest.data[0] != layout->version ||
        number_at(rest.data + layout->type_at, layout->field_size) != layout->lte_rrc)
        return NOT_LTE;
    size_t size = 4 * (size_t)number_at(rest.data + layout->length_at, layout->field_size);
    unsigned subtype = number_at(rest.data + layout->subtype_at, layout->field_size);
    if (size < layout->shortest || size >= rest.size)
        return NOT_LTE;
    *captured = (struct captured){0, {rest.data + size, rest.size - size}, subtype == layout->pcch, true};
    return subtype == layout->bcch_dl_sch || subtype == layout->pcch ? BROADCAST_PDU : OTHER_CHANNEL;
}

static bool follows_gsmtap_port(struct bytes packet, size_t at)
{
    return at >= UDP_HEADER_SIZE && (number_at(packet.data + at - UDP_HEADER_SIZE, 2) == GSMTAP_PORT ||
                                     number_at(packet.data + at - UDP_HEADER_SIZE + 2, 2) == GSMTAP_PORT);
}

/* The GSMTAP header is at the start of the packet, or follows a UDP header that has GSMTAP's port. */
static enum framing read_gsmtap(struct bytes packet, struct captured *captured)
{
    for (size_t at = 0; at < LESSER(packet.size, LONGEST_HEADERS); at++) {
        if (at && !follows_gsmtap_port(packet, at))
            continue;
        for (size_t i = 0; i < ARRAY_LEN(gsmtap_layouts); i++) {
            enum framing framing = read_gsmtap_at((struct bytes){packet.data + at, packet.size - at},
                                                  &gsmtap_layouts[i], captured);
            if (framing != NOT_LTE)
                return framing;
        }
    }
    return NOT_LTE;
}

enum framing framing_read(struct bytes packet, struct captured *captured)
{
    enum framing framing = read_gsmtap(packet, captured);
    return framing == NOT_LTE ? read_mac_lte(packet, captured) : framing;
}
