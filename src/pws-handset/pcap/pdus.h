/*
 * This header declares the reader that turns a capture into a stream of broadcast PDUs, in the order in which
 * they were on air. Its memory does not depend on the length of the capture.
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"
#include "framing.h"

#include <stdio.h>

/* The most PDUs that wait to be sorted by time. When one more arrives, the earliest is passed on. */
#define PDUS_MAX_HELD 256

/*
 * Reads a capture, and passes each broadcast or paging PDU to `take` in time order. The caller sets `take`
 * and `owner`, and zeroes the other members. In the PDUs that `take` gets, air_ms keeps growing when the
 * frame number wraps. For GSMTAP PDUs, which have no subframe number, it follows the packets' time stamps.
 */
struct pdu_reader {
    /* The PDU is valid only during the call. If `take` returns false, it is not called again. */
    bool (*take)(void *owner, const struct captured *captured);
    void *owner;

    bool stopped;       /* `take` has returned false */
    struct buffer held; /* PDUs that wait in case an earlier one is still to be read, earliest first */
    size_t packets, lte_packets, cut_packets, pdus; /* how many of each have been read */
    msec last_air_ms, last_stamp;                   /* the air time and the time stamp of the last PDU read */
};

/*
 * Reads a capture to its end, or until `take` returns false, and closes the file. Returns false and sets
 * `error` if the file is no capture, has no LTE packets, or has PDUs that were cut short. A further call
 * continues the same stream with another file.
 */
bool pdus_read(struct pdu_reader *reader, FILE *file, struct error *error);

/*
 * Call this while the capture has nothing more to read. The reader holds PDUs back in order to sort them by
 * time on air. This function passes on those that it has held for 40 ms of real time.
 */
void pdus_release_waiting(struct pdu_reader *reader);
