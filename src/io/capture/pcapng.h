/* The blocks of a pcapng file, in the host's byte order. */
#pragma once

#include "base/buffer.h"
#include "io/capture/capture.h"

/* What a file begins with: one section, with one interface. */
struct bytes pcapng_header(void);

void pcapng_put_packet(struct buffer *out, enum dissector dissector, enum direction direction,
                       const char *who, struct bytes pdu);

size_t pcapng_block_size(const uint8_t *block);
