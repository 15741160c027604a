/* Taking system information and paging out of a capture's packets. */
#include "load.h"

#include "codec/rrc/sib1.h"
#include <stdlib.h>
#include <string.h>

#define SIGNATURE "mac-lte"
#define LONGEST_HEADERS 96 /* link, IP and UDP, before the signature */
#define REORDERED_MS 100   /* PHY workers write their subframes a little out of order */

enum { DOWNLINK = 1 };
enum { P_RNTI = 1, SI_RNTI = 4, LAST_RNTI_TYPE = 10 };
enum { PAYLOAD_TAG = 1, SUBFRAME_TAG = 4, PHY_TAG = 11 };

/* The octets after each tag of Wireshark's framing. The PHY tag says its own, and an unknown one ends the
 * packet. */
static size_t tag_length(struct bytes rest)
{
    static const uint8_t lengths[] = {0, 0, 2, 2, 2, 1, 1, 1, 0, 2, 1, 0, 0, 0, 1, 1, 1};
    if (rest.data[0] >= ARRAY_LEN(lengths) || !rest.data[0])
        return rest.size;
    return rest.data[0] == PHY_TAG && rest.size > 1 ? 1U + rest.data[1] : lengths[rest.data[0]];
}

/* One packet, with or without the UDP framing. False unless it is on the P-RNTI or the SI-RNTI. */
static bool mac_lte_read(struct bytes packet, struct captured *captured, bool *is_mac_lte)
{
    const uint8_t *signature =
        packet.size ? memmem(packet.data, LESSER(packet.size, LONGEST_HEADERS), SIGNATURE, strlen(SIGNATURE))
                    : NULL;
    size_t at = signature ? (size_t)(signature - packet.data) + strlen(SIGNATURE) : 0;
    if (packet.size < at + 4 || packet.data[at] < 1 || packet.data[at] > 2 ||
        packet.data[at + 1] > DOWNLINK || packet.data[at + 2] > LAST_RNTI_TYPE)
        return false;
    uint8_t rnti_type = packet.data[at + 1] == DOWNLINK ? packet.data[at + 2] : 0;
    *captured = (struct captured){.air_ms = -1, .paging = rnti_type == P_RNTI};
    for (at += 3; at < packet.size && packet.data[at] != PAYLOAD_TAG;) {
        const uint8_t *tag = packet.data + at;
        at += 1 + tag_length((struct bytes){tag, packet.size - at});
        if (*tag == SUBFRAME_TAG && at <= packet.size)
            captured->air_ms = ((tag[1] << 4 | tag[2] >> 4) * 10 + (tag[2] & 0xf)) % SUBFRAMES_PER_CYCLE;
    }
    if (at >= packet.size)
        return false;
    *is_mac_lte = true;
    captured->pdu = (struct bytes){packet.data + at + 1, packet.size - at - 1};
    return captured->air_ms >= 0 && captured->pdu.size && (rnti_type == P_RNTI || rnti_type == SI_RNTI);
}

/* A header of version 2 for LTE RRC, at the start or behind UDP's with port 4729. */
static bool gsmtap_read(struct bytes packet, struct captured *captured, bool *is_gsmtap)
{
    enum { HEADER = 16, LTE_RRC = 13, SUBTYPE_AT = 12, BCCH_DL_SCH = 5, PCCH = 6 };
    for (size_t at = 0; at < LONGEST_HEADERS && at + HEADER < packet.size; at++) {
        const uint8_t *header = packet.data + at;
        size_t size = 4 * (size_t)header[1];
        bool has_port = at >= 8 && (!memcmp(header - 8, "\x12\x79", 2) || !memcmp(header - 6, "\x12\x79", 2));
        if ((at && !has_port) || header[0] != 2 || header[2] != LTE_RRC || size < HEADER ||
            at + size >= packet.size)
            continue;
        *is_gsmtap = true;
        *captured =
            (struct captured){0, {header + size, packet.size - at - size}, header[SUBTYPE_AT] == PCCH, true};
        return header[SUBTYPE_AT] == BCCH_DL_SCH || header[SUBTYPE_AT] == PCCH;
    }
    return false;
}

/* The frame number says where in its cycle a subframe lies, and the time stamps how many whole cycles have
 * passed. */
static msec unwrap(msec subframe, msec previous, msec stamps_apart)
{
    msec apart = (subframe - previous % SUBFRAMES_PER_CYCLE + SUBFRAMES_PER_CYCLE + REORDERED_MS) %
                     SUBFRAMES_PER_CYCLE -
                 REORDERED_MS;
    msec cycles =
        LESSER(GREATER(stamps_apart - apart + SUBFRAMES_PER_CYCLE / 2, 0) / SUBFRAMES_PER_CYCLE, 10000);
    return GREATER(previous + apart + cycles * SUBFRAMES_PER_CYCLE, subframe);
}

static int by_subframe(const void *left, const void *right)
{
    const struct captured *a = left;
    const struct captured *b = right;
    return a->air_ms != b->air_ms ? COMPARE(a->air_ms, b->air_ms) : COMPARE(a->paging, b->paging);
}

struct loading {
    struct arena *arena;
    struct buffer *pdus;
    size_t packets;
    msec previous, previous_stamp;
    bool is_known, has_cut;
};

static bool fail_cut(struct error *error)
{
    return fail(error, "the capture's snap length has cut packets short, so it cannot show what was sent; "
                       "capture again with -s 0");
}

static bool take_packet(void *context, const struct packet *packet, struct error *error)
{
    struct loading *loading = context;
    struct captured pdu;
    loading->packets++;
    loading->has_cut |= packet->is_cut;
    if (!gsmtap_read(packet->data, &pdu, &loading->is_known) &&
        !mac_lte_read(packet->data, &pdu, &loading->is_known))
        return true;
    if (packet->is_cut)
        return fail_cut(error);
    msec apart = packet->stamp - loading->previous_stamp;
    if (loading->pdus->size)
        pdu.air_ms = pdu.untimed ? loading->previous + LESSER(GREATER(apart, 1), SECONDS(86400))
                                 : unwrap(pdu.air_ms, loading->previous, apart);
    loading->previous = pdu.air_ms;
    loading->previous_stamp = packet->stamp;
    pdu.pdu.data = arena_copy(loading->arena, pdu.pdu.data, pdu.pdu.size);
    return (BUFFER_COUNT(loading->pdus, struct captured) < MAX_CAPTURED_PDUS && pdu.pdu.data &&
            buffer_append(loading->pdus, &pdu, sizeof pdu)) ||
           fail(error, "more than %d broadcast PDUs, or 256 MiB of them; cut it with editcap",
                MAX_CAPTURED_PDUS);
}

bool capture_load(FILE *file, struct arena *arena, struct buffer *pdus, struct error *error)
{
    struct loading loading = {arena, .pdus = pdus};
    if (!packets_read(file, take_packet, &loading, error))
        return false;
    if (loading.has_cut && !pdus->size)
        return fail_cut(error);
    if (pdus->size)
        qsort(pdus->data, BUFFER_COUNT(pdus, struct captured), sizeof(struct captured), by_subframe);
    return loading.is_known || !loading.packets ||
           fail(error,
                "none of its %zu packets is MAC-LTE or GSMTAP; give a capture of srsue's MAC, or a phone's "
                "log",
                loading.packets);
}
