/*
 * This header declares how the RRC message is found in a captured packet. Two framings are known: Wireshark's
 * MAC-LTE, which srsRAN writes, and GSMTAP, which the tools that log a phone's modem write.
 */
#pragma once

#include "base/util.h"

/* A PDU of the broadcast or paging channel. */
struct captured {
    /*
     * When the PDU was on air. At first this is the subframe number, which wraps; struct pdu_reader turns it
     * into a continuous time.
     */
    msec air_ms;
    struct bytes pdu; /* a whole BCCH-DL-SCH or PCCH message */
    bool paging;      /* it is a PCCH message */
    bool untimed;     /* it is from GSMTAP, whose loggers often leave out the subframe */
};

enum framing {
    NOT_LTE,       /* the packet has neither framing */
    OTHER_CHANNEL, /* the packet is LTE, but is neither system information nor paging */
    BROADCAST_PDU
};

/*
 * Classifies a captured packet. For a BROADCAST_PDU, fills in `captured`, whose PDU then points into the
 * packet. air_ms is the number of the subframe, from 0 to 10239, or 0 if the PDU is untimed.
 */
enum framing framing_read(struct bytes packet, struct captured *captured);
