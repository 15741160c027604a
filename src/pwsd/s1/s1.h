/*
 * This header is the daemon's interface to the S1 node, which is the eNB's end of S1. The node keeps the
 * associations, runs the management procedures and the relay, and passes warning requests to its hooks.
 */
#pragma once

#include "codec/ap/codec.h"
#include "core/table.h"
#include "io/capture/capture.h"
#include "io/jsonl/server.h"
#include "io/os/log.h"
#include "pwsd/answers.h"
#include "pwsd/clock.h"
#include "pwsd/config/config.h"
#include "pwsd/served.h"

#define S1_LARGEST_MESSAGE MIB /* a longer PDU from a peer is discarded, and gets an Error Indication */
#define S1_MAX_LISTEN_PEERS 128
/* pwsd stops reading from a peer while this many answers to it wait for the warnings to be saved to disk. */
#define S1_MAX_HELD_ANSWERS 256

struct s1;
struct peer; /* an MME, or the eNB behind the relay */

/* What the node needs from the rest of the daemon. A message lasts only until the hook returns. */
struct s1_hooks {
    /* Carries out a valid Write-Replace, Kill or status query, and answers it with s1_answer or s1_refuse. */
    void (*request)(void *context, struct peer *peer, const struct ap_message *request,
                    const struct ap_verdict *verdict);
    /* Is told of a Write-Replace or Kill that is being refused. `request` has the IEs that could be read. */
    void (*faulty_request)(void *context, struct peer *peer, const struct ap_message *request,
                           const struct ap_verdict *verdict);
    void *context;
    const struct served *served;
    const struct clock *clock;
    struct answers *answers; /* answers kept in case an eNB repeats a request (s1.through_enb) */
};

/* Totals over all peers since the daemon started. */
struct s1_stats {
    uint64_t received, sent;  /* PDUs; `sent` does not include the relayed ones */
    uint64_t relayed;         /* PDUs that the relay passed on, in either direction */
    uint64_t faults;          /* received PDUs that had a fault under TS 36.413 clause 10 */
    uint64_t errors_received; /* Error Indications */
    uint64_t refused;         /* incoming associations and eNB connections that were refused */
};

/* One row of `pwsctl peers`. Its strings are valid only during s1_each_peer's callback. */
struct peer_summary {
    const char *address, *role, *state;
    const char *name;        /* the MME Name, or "" */
    const char *last_error;  /* why connecting, S1 Setup or a configuration update last failed; or "" */
    bool connected;          /* an association exists */
    bool ready;              /* S1 Setup has succeeded */
    bool overloaded;         /* the MME has sent OVERLOAD START, and no OVERLOAD STOP since */
    unsigned streams;        /* outbound SCTP streams */
    uint64_t received, sent; /* the numbers of PDUs received from the peer and sent to it */
    size_t queued;           /* octets that wait to be sent to the peer */
};

/*
 * Starts to listen and to connect as `config` says. `config` must last as long as the node. Returns NULL, and
 * sets `error`, if a port cannot be opened or there is no memory.
 */
struct s1 *s1_create(struct transport *transport, const struct config *config, const struct s1_hooks *hooks,
                     struct error *error);

/*
 * Stops reconnecting and handling requests. Call it before the transport and the radio socket are destroyed.
 */
void s1_stop(struct s1 *s1);

/* Frees `s1`. Call it after the transport has been destroyed. Does nothing with NULL. */
void s1_destroy(struct s1 *s1);

/* From now on, each PDU that is received or sent is also written to `capture`, unless that is NULL. */
void s1_set_capture(struct s1 *s1, struct capture *capture);

/* Aborts the associations that the `allow` lists no longer permit. Call it after a reload. */
void s1_reconfigure(struct s1 *s1);

/*
 * Sends the answer to the peer's current request, after everything that is already queued for that peer.
 * Changes to the warnings are numbered in order, and `ticket` is the number of the change that must be on
 * disk first. The answer is held until s1_release has been given `ticket` or a higher number, so 0 does not
 * wait. If the answer cannot be encoded or queued, that is logged.
 */
void s1_answer(struct peer *peer, const struct ap_message *message, uint64_t ticket);

/*
 * Sends the answers that were held until their requests' changes to the warnings were on disk. `ticket` is
 * the sequence number of the last change that has been saved.
 */
void s1_release(struct s1 *s1, uint64_t ticket);

/* Logs a faulty PDU, and sends the reply that TS 36.413 clause 10 prescribes for the fault, if any. */
void s1_refuse(struct peer *peer, const struct ap_message *received, const struct ap_verdict *verdict);

/*
 * Sends a status report (pwsd's private S1AP message with the cells' readiness or broadcast counts) to the
 * peer whose peer_id is `asker`. If that peer's association has ended, the report is queued for any MME that
 * has completed S1 Setup.
 */
void s1_report(struct s1 *s1, uint64_t asker, const struct ap_message *report);

/*
 * Notes that a cell needs a PWS Restart Indication (`up`) or a PWS Failure Indication. s1_indicate sends it.
 */
void s1_note_cell(struct s1 *s1, uint64_t ecgi, bool up);

/* Sends each ready MME the indications, status reports and configuration updates that are due. */
void s1_indicate(struct s1 *s1);

/* These handle the radio socket's lines whose type begins with "s1-". Their owner is the struct s1. */
extern const struct line_handlers s1_line_handlers;

/*
 * With s1.through_enb, keeps the warnings that were restored from disk off the air, because an eNB may have
 * received a Kill while pwsd was not running. The wait ends when an eNB has handed over its waiting requests,
 * or after a second if no eNB has sent `s1-open` by then. Call it once the saved warnings are restored.
 */
void s1_await_enb(struct s1 *s1);

/*
 * Keeps all warnings off the air while an eNB has yet to hand over the requests that it received while it had
 * no connection to pwsd, because one of them may be a Kill. Afterwards it lets the warnings go on air. Call
 * it before table_advance, which runs the broadcast scheduler.
 */
void s1_update_hold(struct s1 *s1);

/*
 * Returns the time (clock_host) at which pwsd stops waiting for an eNB to hand over its queued requests, and
 * lets warnings go on air again. Returns NEVER if pwsd is not waiting.
 */
msec s1_hold_deadline(const struct s1 *s1);

/* Calls `visit` for each peer, and for each configured MME that has no association at present. */
void s1_each_peer(const struct s1 *s1, void (*visit)(void *context, const struct peer_summary *peer),
                  void *context);
const struct s1_stats *s1_stats(const struct s1 *s1);

/* Returns a number that no other association has had since the daemon started. */
uint64_t peer_id(const struct peer *peer);
const char *peer_address(const struct peer *peer);

/* Returns the MME Name, or "" if the peer has given none. */
const char *peer_name(const struct peer *peer);

/* How a request was delayed before pwsd handled it. It is all zero unless an eNB passed the request on. */
struct request_delay {
    msec waited_ms; /* how long ago the eNB received the request */
    bool begun;     /* an earlier pwsd process began to carry out the request, but did not save the result */
};

/* Returns how long the request that is being handled waited in the eNB before pwsd handled it. */
struct request_delay peer_request_delay(const struct peer *peer);

/* Returns the rate limit for log lines about this peer's requests. */
struct log_limit *peer_log(struct peer *peer);
