/* A whole daemon inside the test's process, on the manual clock, with one MME that reaches it in memory. */
#pragma once

#include "pwsd/daemon.h"

#define RIG_CELL 0x19b01U /* and the two after it: TACs 1, 1 and 2 */
#define RIG_PLMN 0x00f110U

struct rig {
    struct daemon *daemon;
    struct memory_transport *transport;
    char folder[32];
};

/* The configuration of a rig, with `cells` cells and any further top-level lines. */
struct config *rig_config(const struct rig *rig, unsigned cells, const char *more);

/* These abort on failure. */
void rig_start(struct rig *rig, bool with_state);
#define DEFAULT_PAGING "paging_repeats: 1"
#define SHIPPED_PAGING "paging_repeats: 2, linger_ms: 1000"
void rig_start_attached(struct rig *rig,
                        const char *radio_keys); /* with the socket `radio` in its folder, and no state */
void rig_stop(struct rig *rig);

/* For fuzzers, which cannot afford a daemon for each input: ends every warning, and starts the rig if need
 * be. */
void rig_reuse(struct rig *rig);

/* Delivers one PDU in pieces, as SCTP would, and runs the loop until the daemon has nothing left to do. */
void rig_deliver(struct rig *rig, struct bytes pdu);

/* The last PDU that the daemon sent since that delivery began; empty if none. */
struct bytes rig_answer(const struct rig *rig);

void rig_advance(struct rig *rig, msec by);
