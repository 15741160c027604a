/* Taking system information and paging out of a MAC-LTE capture. */
#include "mac_lte.h"

#include "codec/rrc/sib1.h"
#include "io/os/log.h"

#include <pcap/pcap.h>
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

bool mac_lte_read(struct bytes packet, struct captured *captured, bool *is_mac_lte)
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

static bool read_packets(pcap_t *capture, struct arena *arena, struct buffer *pdus, struct error *error)
{
    struct pcap_pkthdr *header;
    const uint8_t *data;
    struct captured pdu;
    msec previous = 0;
    msec previous_stamp = 0;
    size_t packets = 0;
    bool is_mac_lte = false;
    int status;
    for (; (status = pcap_next_ex(capture, &header, &data)) == 1; packets++) {
        if (!mac_lte_read((struct bytes){data, header->caplen}, &pdu, &is_mac_lte))
            continue;
        msec stamp = SECONDS((uint32_t)header->ts.tv_sec) + header->ts.tv_usec / 1000;
        previous = pdu.air_ms =
            pdus->size ? unwrap(pdu.air_ms, previous, stamp - previous_stamp) : pdu.air_ms;
        previous_stamp = stamp;
        pdu.pdu.data = arena_copy(arena, pdu.pdu.data, pdu.pdu.size);
        if (BUFFER_COUNT(pdus, struct captured) == MAX_CAPTURED_PDUS || !pdu.pdu.data ||
            !buffer_append(pdus, &pdu, sizeof pdu))
            return fail(error, "more than %d broadcast PDUs, or 256 MiB of them; cut it with editcap",
                        MAX_CAPTURED_PDUS);
    }
    if (status == PCAP_ERROR) /* as a capture is whose writer was killed */
        remark("the capture breaks off after %zu packets: %s", packets, pcap_geterr(capture));
    return is_mac_lte || !packets ||
           fail(error, "none of its %zu packets is MAC-LTE; give a capture of srsue's or srsenb's MAC",
                packets);
}

bool mac_lte_load(const char *path, struct arena *arena, struct buffer *pdus, struct error *error)
{
    char problem[PCAP_ERRBUF_SIZE];
    pcap_t *capture = pcap_open_offline(path, problem);
    bool read = capture ? read_packets(capture, arena, pdus, error)
                        : fail(error, "cannot read it as a capture: %s", problem);
    if (capture)
        pcap_close(capture);
    if (pdus->size)
        qsort(pdus->data, BUFFER_COUNT(pdus, struct captured), sizeof(struct captured), by_subframe);
    return read || fail_within(error, "%s: ", path);
}
