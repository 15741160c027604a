/*
 * This header declares the connection to an eNB that keeps its own S1 associations, and passes the warning
 * PDUs over the radio socket (s1.through_enb). Each of that eNB's MMEs is a peer with ROLE_THROUGH_ENB.
 * docs/radio-socket.md describes the lines.
 */
#pragma once

#include "node.h"

#define ENB_MAX_MMES 16

/* A complete request from the eNB, which has not been carried out yet. */
struct enb_request {
    STAILQ_ENTRY(enb_request) link;
    uint64_t id;
    unsigned mme;
    /*
     * The name of the MME that sent the request. It is kept here because the eNB may since have given that
     * MME's number to another.
     */
    char name[AP_MAX_NAME + 1];
    msec received_at; /* when the eNB received it, on the monotonic clock */
    bool begun;       /* pwsd had begun to carry it out before restarting */
    bool oversized;   /* it was longer than S1_LARGEST_MESSAGE, so `pdu` is empty */
    struct buffer pdu;
};

/* One eNB's connection to the radio socket, over which it exchanges warning PDUs for all its MMEs. */
struct enb_link {
    LIST_ENTRY(enb_link) link;
    struct s1 *s1;
    struct line_client *client;
    /* A random number that the eNB picks when it starts; its request ids are unique only within one run. */
    uint64_t run;
    struct peer *peers[ENB_MAX_MMES]; /* indexed by the eNB's number for the MME; NULL until it is used */

    /* From the eNB. */
    struct buffer pieces; /* the PDU of the next request, as far as its `s1-pdu` lines have arrived */
    enum { PIECES_VALID, PIECES_OVERSIZED, PIECES_INVALID } pieces_state;
    /*
     * The smallest difference so far between the time at which pwsd read a line and the eNB's time stamp in
     * that line. A later line with a larger difference has waited in the socket for the excess.
     */
    msec least_transit_ms;
    STAILQ_HEAD(, enb_request) requests;
    size_t request_count, request_octets;
    ev_timer next_turn; /* carries on with `requests` after other peers have been served */
    /*
     * How many requests are still to be carried out, of those that the eNB had waiting when it sent
     * `s1-open`. One of them may be a Kill, so no warning is broadcast meanwhile.
     */
    size_t backlog;
    /* When pwsd stops waiting for the next of the `backlog` requests, and broadcasts again (clock_host). */
    msec hold_until;

    /* To the eNB. Each PDU passes through `held`, then `lines`, and is in `untaken` until acknowledged. */
    const struct enb_request *unanswered; /* the current request, until its answer is queued; or NULL */
    /* PDUs that wait until a change to the warnings is on disk. Each is tagged with that change's number. */
    struct queue held;
    struct queue lines;    /* JSON lines that wait for room in the output buffer of `client` */
    uint64_t last_seq;     /* the sequence number of the last PDU queued; the first is 1 */
    struct buffer untaken; /* a size_t for each PDU that the eNB has not acknowledged: the memory it needs */
    size_t untaken_octets; /* the sum of those */
};

/* enb_output.c */

/* Sends a through-enb peer's PDUs as lines on the radio socket. */
extern const struct peer_output enb_output;

/* Returns false if the connection is closing, or the eNB has left 4 MiB of PDUs unacknowledged. */
bool enb_has_room(const struct enb_link *enb);

/*
 * Queues `pdu` as the answer to the request in enb->unanswered, and clears that member. An empty PDU tells
 * the eNB that the request needs no answer. The PDU is sent once the change to the warnings that has the
 * number `ticket` is on disk.
 */
void enb_answer(struct enb_link *enb, struct bytes pdu, uint64_t ticket);

/* Writes the queued PDUs that no longer wait for the state to be saved, until the socket is full. */
void enb_flush(struct enb_link *enb);

/* Notes that the eNB has acknowledged every PDU up to sequence number `seq`. */
void enb_note_taken(struct enb_link *enb, uint64_t seq);

/* enb_requests.c */

/* Returns the peer for this MME number, which is created if need be. Returns NULL if memory runs out. */
struct peer *enb_peer(struct enb_link *enb, unsigned mme);

/*
 * Sets up the request queue of a new connection, whose eNB has announced `backlog` unanswered requests. No
 * warning is broadcast until those have been carried out, because one of them may be a Kill.
 */
void enb_requests_begin(struct enb_link *enb, size_t backlog);

/* Takes ownership of a request and queues it. Returns false, and frees it, if the queue is full. */
bool enb_requests_add(struct enb_link *enb, struct enb_request *request);

/* Carries out up to 16 queued requests in order, and leaves the rest for later turns of the event loop. */
void enb_requests_run(struct enb_link *enb);

/* Frees the queued requests. The eNB still has them, and sends them again on its next connection. */
void enb_requests_end(struct enb_link *enb);

/* enb_input.c */

/* Frees the S1 state of an eNB's connection, and the peers for its MMEs. The socket itself stays open. */
void enb_link_close(struct enb_link *enb);
