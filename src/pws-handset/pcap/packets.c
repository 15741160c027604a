/*
 * This file reads the packets of a capture. libpcap reads the pcap format. The blocks of a pcapng file are
 * read here, because libpcap refuses a pcapng file that has two link types.
 */
#include "packets.h"

#include "base/buffer.h"
#include "io/os/log.h"

#include <math.h>
#include <pcap/pcap.h>
#include <string.h>

#define LARGEST_BLOCK (16 * MIB)
#define MAX_INTERFACES 256
#define BYTE_ORDER_MAGIC 0x1a2b3c4dU
#define OPTION_RESOLUTION 9

enum { INTERFACE_BLOCK = 1, SIMPLE_PACKET_BLOCK = 3, PACKET_BLOCK = 6, SECTION_BLOCK = 0x0a0d0d0a };

struct pcapng {
    bool big_endian;
    size_t interfaces;              /* how many interfaces the present section has described */
    double tick_ms[MAX_INTERFACES]; /* the unit of each interface's time stamps */
    struct buffer block;            /* the block that was read last */
};

/* Returns the integer of `size` octets at offset `at` in the block, or 0 if the block is too short. */
static uint32_t number_at(const struct pcapng *reader, size_t at, size_t size)
{
    uint32_t number = 0;
    for (size_t i = 0; i < size && at + size <= reader->block.size; i++)
        number = number << 8 | reader->block.data[at + (reader->big_endian ? i : size - 1 - i)];
    return number;
}

static bool read_more(FILE *file, struct buffer *block, size_t size)
{
    uint8_t *room = buffer_reserve(block, size + 1);
    size_t read = room ? fread(room, 1, size, file) : 0;
    block->size += read;
    return room && read == size;
}

static bool read_block(FILE *file, struct pcapng *reader)
{
    reader->block.size = 0;
    if (!read_more(file, &reader->block, 12))
        return false;
    if (number_at(reader, 0, 4) == SECTION_BLOCK) {
        reader->big_endian ^= number_at(reader, 8, 4) != BYTE_ORDER_MAGIC;
        reader->interfaces = 0;
    }
    uint32_t size = number_at(reader, 4, 4);
    return size >= 12 && size <= LARGEST_BLOCK && read_more(file, &reader->block, size - 12);
}

/*
 * Returns an interface's time stamp unit in ms, from the option if_tsresol of its Interface Description
 * Block. Without the option, time stamps are in microseconds.
 */
static double tick_of_interface(const struct pcapng *reader)
{
    for (size_t at = 16; at + 8 <= reader->block.size; at += 4 + (number_at(reader, at + 2, 2) + 3) / 4 * 4) {
        uint32_t resolution = number_at(reader, at + 4, 1);
        if (number_at(reader, at, 2) == OPTION_RESOLUTION)
            return 1000 / pow(resolution & 0x80 ? 2 : 10, resolution & 0x7f);
    }
    return 0.001;
}

/*
 * Fills in `packet` from the block that was read last. Returns false unless that is an Enhanced or a Simple
 * Packet Block.
 */
static bool packet_of_block(const struct pcapng *reader, struct packet *packet)
{
    bool is_simple = number_at(reader, 0, 4) == SIMPLE_PACKET_BLOCK;
    size_t at = is_simple ? 12 : 28;
    if ((!is_simple && number_at(reader, 0, 4) != PACKET_BLOCK) || reader->block.size < at + 4)
        return false;
    size_t size = LESSER(number_at(reader, is_simple ? 8 : 20, 4), reader->block.size - at - 4);
    uint32_t interface = number_at(reader, 8, 4);
    double ticks = (double)((uint64_t)number_at(reader, 12, 4) << 32 | number_at(reader, 16, 4));
    double stamp = !is_simple && interface < reader->interfaces ? ticks * reader->tick_ms[interface] : 0;
    *packet = (struct packet){
        {reader->block.data + at, size}, size < number_at(reader, at - 4, 4), (msec)fmin(stamp, 1e15)};
    return true;
}

static bool read_pcapng(FILE *file, packet_handler *handle, void *context, struct error *error)
{
    struct pcapng reader = {0};
    size_t packets = 0;
    bool read = (read_block(file, &reader) && number_at(&reader, 0, 4) == SECTION_BLOCK &&
                 number_at(&reader, 8, 4) == BYTE_ORDER_MAGIC) ||
                fail(error, "cannot read it as a capture: it begins like no pcap or pcapng file");
    for (struct packet packet; read && read_block(file, &reader);) {
        if (number_at(&reader, 0, 4) == INTERFACE_BLOCK && reader.interfaces < MAX_INTERFACES)
            reader.tick_ms[reader.interfaces++] = tick_of_interface(&reader);
        if (packet_of_block(&reader, &packet) && ++packets)
            read = handle(context, &packet, error);
    }
    if (read && reader.block.size)
        remark("the capture breaks off after %zu packets", packets);
    buffer_free(&reader.block);
    fclose(file);
    return read;
}

bool packets_read(FILE *file, packet_handler *handle, void *context, struct error *error)
{
    char problem[PCAP_ERRBUF_SIZE];
    if (ungetc(getc(file), file) == (SECTION_BLOCK & 0xff))
        return read_pcapng(file, handle, context, error);
    pcap_t *capture = pcap_fopen_offline(file, problem);
    if (!capture) {
        fclose(file);
        return fail(error, "cannot read it as a capture: %s", problem);
    }
    struct pcap_pkthdr *header;
    const uint8_t *data;
    size_t packets = 0;
    bool read = true;
    int status = 0;
    for (; read && (status = pcap_next_ex(capture, &header, &data)) == 1; packets++) {
        msec stamp = SECONDS((uint32_t)header->ts.tv_sec) + header->ts.tv_usec / 1000;
        read = handle(context, &(struct packet){{data, header->caplen}, header->caplen < header->len, stamp},
                      error);
    }
    if (status == PCAP_ERROR)
        remark("the capture breaks off after %zu packets: %s", packets, pcap_geterr(capture));
    pcap_close(capture);
    return read;
}
