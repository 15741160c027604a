/* The broadcast channels of a capture: of a MAC in Wireshark's MAC-LTE framing, or of a phone's RRC in
 * GSMTAP. */
#pragma once

#include "base/arena.h"
#include "base/buffer.h"
#include "packets.h"

#define MAX_CAPTURED_PDUS 4000000

struct captured {
    msec air_ms; /* the subframe, counted on through each wrap of the frame number */
    struct bytes pdu;
    bool paging;  /* otherwise it is system information */
    bool untimed; /* GSMTAP, whose loggers may leave the subframe out: the time is that of the packet */
};

/* Gives the PDUs in the order of their subframes. They lie in `arena`. Closes the file. */
bool capture_load(FILE *file, struct arena *arena, struct buffer *pdus, struct error *error);
