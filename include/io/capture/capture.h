/*
 * This header declares the capture: a pcapng file of whole PDUs, each tagged with its Wireshark dissector. A
 * worker thread writes the file, so a slow disk cannot block the event loop.
 */
#pragma once

#include "base/error.h"

#include <ev.h>

#define CAPTURE_SNAP_LENGTH (256 * KIB) /* longer PDUs are truncated, as Wireshark would refuse them */
#define CAPTURE_QUEUE_LIMIT (8 * MIB)   /* PDUs are dropped while this much is waiting to be written */

enum dissector { CAPTURE_S1AP, CAPTURE_SBCAP, CAPTURE_SI, CAPTURE_PAGING };

enum direction { INBOUND = 1, OUTBOUND = 2 };

struct capture;

/*
 * Starts a capture, or returns NULL and sets `error`. The file is rotated if it already exists, and whenever
 * it reaches `max_size` octets: PATH becomes PATH.1, PATH.1 becomes PATH.2, and so on. Up to `kept` old files
 * are kept, as long as they fit in `max_size` together. PATH.1 is always kept.
 */
struct capture *capture_open(struct ev_loop *loop, const char *path, size_t max_size, unsigned kept,
                             struct error *error);

/* Writes the remaining PDUs, waiting at most 2 s for the disk, and frees the capture. Accepts NULL. */
void capture_close(struct capture *capture);

/*
 * Queues a copy of a PDU for the pcapng file, with `who` as its packet comment. Does nothing if `capture` is
 * NULL.
 */
void capture_pdu(struct capture *capture, enum dissector dissector, enum direction direction, const char *who,
                 struct bytes pdu);
