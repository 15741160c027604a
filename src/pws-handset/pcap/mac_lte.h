/* The broadcast channels of a MAC-LTE capture, in Wireshark's framing. */
#pragma once

#include "base/arena.h"
#include "base/buffer.h"
#include "base/error.h"

#define MAX_CAPTURED_PDUS 4000000

struct captured {
    msec air_ms; /* the subframe, counted on through each wrap of the frame number */
    struct bytes pdu;
    bool paging; /* on P-RNTI; otherwise on SI-RNTI */
};

/* Reads one packet, with or without the UDP framing. False unless it is on one of those two RNTIs. */
bool mac_lte_read(struct bytes packet, struct captured *captured, bool *is_mac_lte);

/* Gives the PDUs in the order of their subframes. They lie in `arena`. "-" is standard input. */
bool mac_lte_load(const char *path, struct arena *arena, struct buffer *pdus, struct error *error);
