/* The eNB's end of S1: its associations, their setup and upkeep, and the relay. */
#pragma once

#include "codec/ap/codec.h"
#include "core/table.h"
#include "io/capture/capture.h"
#include "io/os/log.h"
#include "pwsd/clock.h"
#include "pwsd/config/config.h"
#include "pwsd/served.h"

#define S1_LARGEST_MESSAGE MIB
#define S1_MAX_LISTEN_PEERS 128
#define S1_MAX_HELD_ANSWERS 256 /* a peer with this many waiting for the disk is not read */

struct s1;
struct peer;

struct s1_hooks {
    /* A Write-Replace, Kill or status query that is fit to act on. */
    void (*request)(void *context, struct peer *peer, const struct ap_message *request,
                    const struct ap_verdict *verdict);
    /* A Write-Replace or Kill that is not, as far as it could be read. */
    void (*faulty_request)(void *context, struct peer *peer, const struct ap_message *request,
                           const struct ap_verdict *verdict);
    void *context;
    const struct served *served;
    const struct clock *clock;
};

struct s1_stats {
    uint64_t received, sent, relayed;
    uint64_t faults; /* PDUs that were not acted on as they stood */
    uint64_t errors_received;
    uint64_t refused; /* associations */
};

struct peer_summary {
    const char *address, *role, *state;
    const char *name; /* the MME's own, or "" */
    const char *last_error;
    bool connected, ready, overloaded;
    unsigned streams;
    uint64_t received, sent;
    size_t queued;
};

/* Listens and starts to connect. `config` must last as long as the node. */
struct s1 *s1_create(struct transport *transport, const struct config *config, const struct s1_hooks *hooks,
                     struct error *error);

/* Before the transport goes, so that nothing reconnects; and after it has gone. */
void s1_stop(struct s1 *s1);
void s1_destroy(struct s1 *s1);

void s1_set_capture(struct s1 *s1, struct capture *capture);

/* After a reload: ends the associations that are no longer allowed. */
void s1_reconfigure(struct s1 *s1);

/* Sends in order, once s1_release has been given `ticket` or a later one. 0 waits for nothing. */
void s1_answer(struct peer *peer, const struct ap_message *message, uint64_t ticket);
void s1_release(struct s1 *s1, uint64_t ticket);

/* Answers with what clause 10 prescribes for the fault, and logs it. */
void s1_refuse(struct peer *peer, const struct ap_message *received, const struct ap_verdict *verdict);

/* To the peer with that id; if it has gone, to another that is set up, now or later. */
void s1_report(struct s1 *s1, uint64_t asker, const struct ap_message *report);

/* Changes gather until s1_indicate finds an MME that is set up. It also tells of new tracking areas. */
void s1_note_cell(struct s1 *s1, uint64_t ecgi, bool up);
void s1_indicate(struct s1 *s1);

void s1_each_peer(const struct s1 *s1, void (*visit)(void *context, const struct peer_summary *peer),
                  void *context);
const struct s1_stats *s1_stats(const struct s1 *s1);

uint64_t peer_id(const struct peer *peer);
const char *peer_address(const struct peer *peer);
const char *peer_name(const struct peer *peer); /* the MME's own, or "" */
struct log_limit *peer_log(struct peer *peer);  /* for lines about its requests */
