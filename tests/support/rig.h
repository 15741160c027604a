/*
 * This header declares the rig: a whole daemon that runs inside the test's process, on the manual clock. The
 * test plays one MME, whose PDUs reach the daemon in memory. The functions abort on failure, unless stated.
 */
#pragma once

#include "pwsd/daemon.h"

/* The test daemon serves this cell and the next two. Their TACs are 1, 1 and 2. */
#define RIG_CELL 0x19b01U
#define RIG_PLMN 0x00f110U

/*
 * Configuration keys for rig_start_attached: pwsd's default paging settings, and those of the configuration
 * files in conf/.
 */
#define DEFAULT_PAGING "paging_repeats: 1"
#define SHIPPED_PAGING "paging_repeats: 2, linger_ms: 1000"

/* A whole daemon inside the test's process, with an in-memory association to the MME that the test plays. */
struct rig {
    struct daemon *daemon;
    struct memory_transport *transport;
    char folder[32]; /* a temporary folder for the daemon's sockets and files */
};

/*
 * Returns a configuration for reloading the test daemon, with `cells` cells and the further top-level YAML
 * lines in `more`. Returns NULL on failure.
 */
struct config *rig_config(const struct rig *rig, unsigned cells, const char *more);

/* Starts a daemon that simulates its eNB. With `with_state`, it saves its warnings in rig->folder. */
void rig_start(struct rig *rig, bool with_state);

/*
 * Starts a daemon that waits for an eNB on the socket `radio` in rig->folder, and saves no warnings.
 * `radio_keys` are added to the `radio` section of its configuration.
 */
void rig_start_attached(struct rig *rig, const char *radio_keys);

/* Stops the daemon, and removes its folder. */
void rig_stop(struct rig *rig);

/*
 * Makes the test daemon ready for a fuzzer's next input: ends every warning and brings every cell up. Starts
 * a daemon only the first time, or if the running one is no longer usable, because a start is slow.
 */
void rig_reuse(struct rig *rig);

/*
 * Delivers one PDU to the test daemon in pieces, as SCTP would, and runs the loop until the daemon has
 * nothing left to do.
 */
void rig_deliver(struct rig *rig, struct bytes pdu);

/*
 * Returns the last PDU that the daemon has sent since the latest rig_deliver began. Its size is 0 for none.
 */
struct bytes rig_answer(const struct rig *rig);

/* Moves the manual clock forward by `by`, and runs the daemon at each of its deadlines on the way. */
void rig_advance(struct rig *rig, msec by);
