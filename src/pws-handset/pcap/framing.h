/*
 * This header declares how the RRC message is found in a captured packet. Two framings are known: Wireshark's
 * MAC-LTE, which srsRAN writes, and GSMTAP, which the tools that log a phone's modem write.
 */
#pragma once

#include "base/util.h"

/* A PDU of the broadcast or paging channel. */
struct captured {
    /*
     * When the PDU was on air. framing_read sets it to 10 * SFN + subframe, which wraps every 10.24 s. struct
     * pdu_reader then replaces it with a time that does not wrap.
     */
    msec air_ms;
    struct bytes pdu; /* a whole BCCH-DL-SCH or PCCH message */
    bool paging;      /* it is a PCCH message */
    bool untimed;     /* the PDU is from GSMTAP, whose loggers often omit the subframe, so none is read */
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
