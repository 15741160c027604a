/* A pcapng file of whole PDUs, each tagged with its Wireshark dissector. It is written off the loop. */
#pragma once

#include "base/error.h"

#include <ev.h>

#define CAPTURE_SNAP_LENGTH (256 * KIB) /* Wireshark refuses longer packets, so longer PDUs are cut */
#define CAPTURE_QUEUE_LIMIT (8 * MIB)   /* PDUs that find this much waiting for the disk are left out */

enum dissector { CAPTURE_S1AP, CAPTURE_SBCAP, CAPTURE_SI, CAPTURE_PAGING };

enum direction { INBOUND = 1, OUTBOUND = 2 };

struct capture;

/*
 * A file that reaches `max_size`, or that is already there, becomes PATH.1, and that PATH.2. Up to `kept`
 * such files stay, as far as they fit in `max_size` together.
 */
struct capture *capture_open(struct ev_loop *loop, const char *path, size_t max_size, unsigned kept,
                             struct error *error);
void capture_close(struct capture *capture);

/* Does nothing with a NULL capture. `who` becomes the packet's comment. */
void capture_pdu(struct capture *capture, enum dissector dissector, enum direction direction, const char *who,
                 struct bytes pdu);
