/*
 * This header declares what the files of the S1 node share. Calls run one way: each file calls only the files
 * that are declared above it here. The files of enb_link.h follow those, and node.c comes last.
 */
#pragma once

#include "base/keymap.h"
#include "base/queue.h"
#include "codec/s1ap/s1ap.h"
#include "s1.h"

enum peer_role {
    ROLE_LISTEN,      /* an MME or a simulator that connected to s1.listen */
    ROLE_CONNECT,     /* an MME of s1.connect */
    ROLE_RELAY_MME,   /* the first MME of s1.connect, when s1.relay is set */
    ROLE_RELAY_ENB,   /* the eNB that connected to s1.relay */
    ROLE_THROUGH_ENB, /* an MME whose association an eNB keeps, with s1.through_enb */
};

/* How PDUs reach a peer: over an association of pwsd's own, or through an eNB. Each keeps them in order. */
struct peer_output {
    /* Sends a PDU that answers no request. */
    void (*send)(struct peer *peer, struct bytes pdu);
    /* Sends the answer to the current request, once change number `ticket` to the warnings is on disk. */
    void (*answer)(struct peer *peer, struct bytes pdu, uint64_t ticket);
    /* Returns whether indications and status reports can be sent now. */
    bool (*is_up)(const struct peer *peer);
    /*
     * Remembers the position (the mark) just after all PDUs that have been sent or queued so far, so that
     * reached_mark can tell when they have been delivered. It replaces the previous mark.
     */
    void (*set_mark)(struct peer *peer);
    /* Returns whether every PDU before the mark has been delivered. */
    bool (*reached_mark)(struct peer *peer);
};

/* The handlers for the events of an association. An ordinary MME and the relay each have a set. */
struct peer_handlers {
    void (*message)(struct peer *peer, const struct sctp_message *message);
    void (*oversized)(struct peer *peer); /* a message longer than S1_LARGEST_MESSAGE was discarded */
    void (*closed)(struct peer *peer);    /* the peer is freed after this call */
};

/*
 * A connector keeps pwsd connected to one MME of the setting s1.connect. It holds the data that must survive
 * when an association to that MME ends.
 */
struct connector {
    struct s1 *s1;
    struct dialer *dialer;
    struct peer *peer; /* NULL while there is no association */
    bool for_relay;    /* this MME is dialled only while an eNB is connected to the relay */
    /* Maps an ECGI to the PWS Failure and Restart Indications (cell_change bits) not yet sent to this MME. */
    struct keymap pending;
    msec time_to_wait_ends; /* on the monotonic clock; no S1 SETUP REQUEST is sent before this */
    char last_error[200];   /* why the last attempt to connect failed, or "" */
};

/* An MME, a simulator or a relayed eNB with which pwsd exchanges S1AP. */
struct peer {
    LIST_ENTRY(peer) link;
    struct s1 *s1;
    struct assoc *assoc;         /* NULL with ROLE_THROUGH_ENB */
    struct enb_link *enb;        /* with ROLE_THROUGH_ENB, the eNB that carries the PDUs; else NULL */
    unsigned mme_number;         /* that eNB's number for this MME */
    struct connector *connector; /* NULL unless pwsd opened the association */
    struct peer *partner;        /* the peer on the other side of the relay, or NULL */
    enum peer_role role;
    const struct peer_handlers *handlers;
    const struct peer_output *output;
    uint64_t id;
    struct request_delay delay; /* how long the current request waited in the eNB */

    bool ready;             /* S1 Setup has succeeded */
    bool setup_awaits_cell; /* S1 SETUP REQUEST is postponed, because no cell is served yet */
    bool setup_sent;        /* an S1 SETUP REQUEST awaits its answer */
    bool update_sent;       /* an ENB CONFIGURATION UPDATE awaits its answer */
    bool update_needed;     /* the configuration has changed since it was last sent to this peer */
    struct buffer update;   /* the encoded update that awaits its answer */
    ev_timer retry;         /* repeats S1 SETUP REQUEST or ENB CONFIGURATION UPDATE */
    char last_error[200];   /* why the peer last refused S1 Setup or an update, or "" */
    bool overloaded;        /* between OVERLOAD START and OVERLOAD STOP */

    /* PWS Restart and Failure Indications. Both maps are from an ECGI to cell_change bits. */
    struct keymap own_pending; /* indications that have not been sent yet; used only with ROLE_THROUGH_ENB */
    struct keymap unacknowledged; /* indications that have been sent, but may not have been delivered */
    ev_timer delivery_check;      /* runs while `unacknowledged` is not empty */
    /* PDUs that wait until a change to the warnings is on disk. Each is tagged with that change's number. */
    struct queue held;
    /*
     * How many PDUs must still leave `held` until the newest indication has left it. It is 0 if no indication
     * waits there.
     */
    size_t held_to_mark;
    /*
     * How much output the peer must acknowledge for the last indication to count as delivered. It is a number
     * of octets on an SCTP association, and a number of PDUs with ROLE_THROUGH_ENB.
     */
    uint64_t mark;
    uint64_t received, sent; /* the numbers of PDUs received from the peer and sent to it */
    struct log_limit request_log, fault_log;
    struct label address;
    char name[AP_MAX_NAME + 1]; /* the MME Name, or "" */
};

struct s1 {
    struct transport *transport;
    struct ev_loop *loop;
    const struct config *config;
    struct s1_hooks hooks;
    struct capture *capture; /* NULL if no capture is being written */
    LIST_HEAD(, peer) peers;
    size_t listen_peers; /* how many peers have ROLE_LISTEN */
    uint64_t last_peer_id;
    struct connector connectors[MAX_CONNECTS];
    struct peer *relayed_enb;   /* the eNB that is connected to s1.relay, or NULL */
    LIST_HEAD(, enb_link) enbs; /* the eNBs that carry S1 */
    /*
     * After pwsd starts, the warnings restored from disk stay off the air until this time (clock_host),
     * unless an eNB sends `s1-open` earlier. That eNB may have a Kill waiting.
     */
    msec await_enb_until;
    bool stopping;
    /*
     * Changes to the warnings are numbered in order, and such a number is called a ticket. This is the
     * highest ticket that any answer has had to wait for.
     */
    uint64_t newest_ticket;
    uint64_t saved_ticket;          /* the number of the last change that is on disk */
    struct arena received, sending; /* memory for the message that is being decoded, or encoded */

    /* The configuration that the MMEs were last told, to compare with the present one. */
    struct buffer announced; /* an array of TAI keys */
    uint32_t announced_cycle_ms;
    char announced_name[AP_MAX_NAME + 1];

    struct keymap pending; /* maps an ECGI to the indications (cell_change) sent to no MME yet */
    /* With s1.through_enb: maps an ECGI to the indications for all its changes since pwsd started. */
    struct keymap all_changes;
    struct queue waiting_reports; /* encoded status reports whose MME has disconnected */
    struct log_limit link_log;    /* limits the log lines about associations and indications */
    struct s1_stats stats;
};

/* outbox.c */

/* Encodes and sends a message, after everything that is already queued for the peer. Failure is logged. */
void peer_send(struct peer *peer, const struct ap_message *message);

/* Counts a PDU that is leaving for the peer, and adds it to the capture. */
void peer_note_sent(struct peer *peer, struct bytes pdu);

/* Sends a peer's PDUs on its own association. */
extern const struct peer_output assoc_output;

/* Sends the PDUs that no longer wait for the state to be saved. The peer must have its own association. */
void peer_release_held(struct peer *peer);

/* Stops or resumes reading from the peer, according to how much is queued. Call it when a queue changes. */
void peer_control_flow(struct peer *peer);

/* pending.c */

/* The indications that are due for one cell. If both bits are set, the failure is indicated first. */
enum cell_change { FAILED = 1, RESTARTED = 2 };

/*
 * Returns the PWS Failure and Restart Indications that the peer has not been sent, as a map from ECGI to
 * cell_change bits. All peers on s1.listen share one map.
 */
struct keymap *pending_of(struct peer *peer);

/*
 * Prepares a new peer for an MME that is reached through an eNB (s1.through_enb). For each cell that has
 * failed or restarted since pwsd started, a PWS Failure or Restart Indication becomes pending for that MME.
 * An MME of s1.connect receives the same indications when it first connects.
 */
void pending_begin(struct peer *peer);

/* Notes that the indications for `pending` have been sent to the peer, and starts to check their delivery. */
void pending_sent(struct peer *peer, const struct keymap *pending);

/*
 * If the PWS Failure and Restart Indications sent to the peer have been delivered, stops tracking them. For
 * each restarted cell, this starts the time in which the CBC must send the cell's warnings again, or else
 * they end (radio.confirm_within_s).
 */
void pending_check_delivery(struct peer *peer);

/*
 * Call this when the peer's association has ended. The PWS Failure and Restart Indications whose delivery was
 * not confirmed become pending again, so that they are sent on a later association.
 */
void pending_peer_closed(struct peer *peer);

/* peer.c */

/*
 * Returns whether an incoming association is accepted, and logs a refusal. The association is refused if its
 * address is not in listen->allow, or if the caller gives another reason as `obstacle`.
 */
bool peer_admit(struct s1 *s1, struct assoc *assoc, const struct listen_config *listen, const char *obstacle);

/* Adds a peer that has no association or address yet. Returns NULL if memory runs out. */
struct peer *peer_add(struct s1 *s1, enum peer_role role, const struct peer_handlers *handlers,
                      const struct peer_output *output);

/* Removes the peer from the node, and frees it. Call pending_peer_closed first. */
void peer_free(struct peer *peer);

/* Counts and captures a message from the peer, and passes it to the peer's handler. */
void peer_receive(struct peer *peer, const struct sctp_message *message);

/* Makes a peer that owns `assoc`, and is freed when the association ends. Returns NULL if memory runs out. */
struct peer *peer_create(struct s1 *s1, struct assoc *assoc, enum peer_role role,
                         const struct peer_handlers *handlers, struct connector *connector);

/* indications.c */

/* Sends the pending indications and the waiting status reports to the MMEs that are ready for them. */
void indications_send(struct s1 *s1);

/* management.c */

/* Handles one kind of decoded message. `verdict` holds any diagnostics that the answer must carry. */
typedef void rx_handler(struct peer *peer, const struct ap_message *message,
                        const struct ap_verdict *verdict);
rx_handler rx_setup_response, rx_setup_failure, rx_update_acknowledge, rx_update_failure, rx_reset,
    rx_mme_update, rx_overload, rx_error_indication;

/* Starts S1 Setup on a new association, at once or when the MME's Time To Wait has passed. */
void management_begin(struct peer *peer);

/* Sends ENB CONFIGURATION UPDATE if the tracking areas, the paging cycle or the eNB's name have changed. */
void management_announce_changes(struct s1 *s1);

/* Marks the peer as ready after S1 SETUP RESPONSE, and sends it the pending indications. */
void management_note_setup(struct peer *peer, const struct ap_message *response);

/* receive.c */

/* Decodes a PDU from an MME, and either handles it or refuses it. */
void rx_pdu(struct peer *peer, const struct sctp_message *received);

/* Sends the Error Indication for a PDU that was longer than S1_LARGEST_MESSAGE. */
void rx_oversized(struct peer *peer);

/* Decodes a PDU into memory of s1.received. Returns whether the message can be acted on. */
bool rx_decode(struct peer *peer, struct bytes pdu, struct ap_message *message, struct ap_verdict *verdict);

/* relay.c */

extern const struct peer_handlers relay_handlers;

/* Accepts an eNB on s1.relay, unless the relay already has one, and starts to dial the eNB's MME. */
accept_handler relay_accept;

/* Pairs the relayed eNB with the MME that has just been connected. */
void relay_connected(struct connector *connector);

/* Aborts the relayed eNB's association, because its MME could not be reached. */
void relay_failed(struct connector *connector);
