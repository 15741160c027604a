/* This file encodes the blocks of a pcapng file, in Wireshark's "upper PDU" link type. */
#include "pcapng.h"

#include "io/os/clock.h"

#include <string.h>

#define BLOCK_SECTION 0x0a0d0d0aU
#define BLOCK_INTERFACE 1U
#define BLOCK_PACKET 6U
#define BYTE_ORDER_MAGIC 0x1a2b3c4dU
#define LINKTYPE_UPPER_PDU 252
#define OPTION_COMMENT 1
#define OPTION_FLAGS 2

/* The Section Header Block. Like every pcapng block, it has its size both at the start and at the end. */
struct section_block {
    uint32_t type, size, magic;
    uint16_t major, minor;
    uint32_t length[2], size_again;
};

struct interface_block {
    uint32_t type, size;
    uint16_t link_type, reserved;
    uint32_t snap_length, size_again;
};

struct bytes pcapng_header(void)
{
    static const struct {
        struct section_block section;
        struct interface_block interface;
    } header = {
        {BLOCK_SECTION, sizeof header.section, BYTE_ORDER_MAGIC, 1, 0, {~0U, ~0U}, sizeof header.section},
        {BLOCK_INTERFACE, sizeof header.interface, LINKTYPE_UPPER_PDU, 0, CAPTURE_SNAP_LENGTH,
         sizeof header.interface},
    };
    return (struct bytes){(const uint8_t *)&header, sizeof header};
}

size_t pcapng_block_size(const uint8_t *block)
{
    uint32_t size = 0;
    memcpy(&size, block + sizeof(uint32_t), sizeof size);
    return size;
}

/*
 * These tags go before each PDU, and tell Wireshark which dissector to use. A tag is a type, a length and a
 * padded value, and a tag of zeros ends the list. Type 12 gives a dissector's name. Wireshark 4.0 has no name
 * for its SBc-AP dissector, so types 14 and 32 select that one by its SCTP PPID.
 */
#define TAGS(text)                                                                                           \
    {                                                                                                        \
        (const uint8_t *)(text "\0\0\0"), sizeof(text) + 3                                                   \
    }

static const struct bytes dissector_tags[] = {
    [CAPTURE_S1AP] = TAGS("\0\14\0\4s1ap"),
    [CAPTURE_SBCAP] = TAGS("\0\16\0\10sctp.ppi\0\40\0\4\0\0\0\30"),
    [CAPTURE_SI] = TAGS("\0\14\0\24lte_rrc.bcch_dl_sch\0"),
    [CAPTURE_PAGING] = TAGS("\0\14\0\14lte_rrc.pcch"),
};

static size_t padded(size_t size)
{
    return (size + 3) & ~(size_t)3;
}

static void put_u32(struct buffer *out, size_t value)
{
    buffer_append(out, &(uint32_t){(uint32_t)value}, sizeof(uint32_t));
}

static void put_pair(struct buffer *out, size_t first, size_t second)
{
    buffer_append(out, (uint16_t[]){(uint16_t)first, (uint16_t)second}, 2 * sizeof(uint16_t));
}

static void put_padded(struct buffer *out, const void *data, size_t size)
{
    buffer_append(out, data, size);
    buffer_append(out, "\0\0\0", padded(size) - size);
}

void pcapng_put_packet(struct buffer *out, enum dissector dissector, enum direction direction,
                       const char *who, struct bytes pdu)
{
    size_t tags = dissector_tags[dissector].size;
    size_t kept = LESSER(pdu.size, CAPTURE_SNAP_LENGTH - tags);
    size_t size = 28 + tags + padded(kept) + 4 + padded(strlen(who)) + 8 + 4 + 4;
    uint64_t time = (uint64_t)wall_us();
    const size_t header[] = {BLOCK_PACKET, size,           0, (uint32_t)(time >> 32), (uint32_t)time,
                             tags + kept,  tags + pdu.size};
    for (size_t i = 0; i < ARRAY_LEN(header); i++)
        put_u32(out, header[i]);
    buffer_append(out, dissector_tags[dissector].data, tags);
    put_padded(out, pdu.data, kept);
    put_pair(out, OPTION_COMMENT, strlen(who));
    put_padded(out, who, strlen(who));
    put_pair(out, OPTION_FLAGS, 4);
    put_u32(out, direction);
    put_u32(out, 0); /* the end of the options */
    put_u32(out, size);
}
