/* This header declares the encoder for the blocks of a pcapng file. It writes in the host's byte order. */
#pragma once

#include "base/buffer.h"
#include "io/capture/capture.h"

/* Returns the blocks that start a file: a section header and one interface description. */
struct bytes pcapng_header(void);

/* Appends a packet block with the current wall-clock time. Sets out->failed if memory runs out. */
void pcapng_put_packet(struct buffer *out, enum dissector dissector, enum direction direction,
                       const char *who, struct bytes pdu);

/* Returns the size in octets of the pcapng block that starts here. */
size_t pcapng_block_size(const uint8_t *block);
