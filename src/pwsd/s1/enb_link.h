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
    uint64_t run;                     /* identifies this start of the eNB, and so the scope of request ids */
    struct peer *peers[ENB_MAX_MMES]; /* indexed by the eNB's number for the MME; NULL until it is used */

    /* From the eNB. */
    struct buffer pieces; /* what has arrived of the next request */
    enum { PIECES_VALID, PIECES_OVERSIZED, PIECES_INVALID } pieces_state;
    /*
     * The smallest difference so far between the time at which pwsd read a line and the eNB's time stamp in
     * that line.
     */
    msec least_transit_ms;
    STAILQ_HEAD(, enb_request) requests;
    size_t request_count, request_octets;
    ev_timer next_turn; /* carries on with `requests` after other peers have been served */
    size_t backlog;  /* how many of the requests that were waiting at `s1-open` are still to be carried out */
    msec hold_until; /* while `backlog` is not 0, nothing is broadcast until this host time */

    /* To the eNB. Each PDU passes through `held`, then `lines`, and is in `untaken` until acknowledged. */
    const struct enb_request *unanswered; /* the current request, until its answer is queued; or NULL */
    struct queue held;     /* PDUs that wait for a state change to be saved, tagged with its number */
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
 * Queues `pdu` as the answer to enb->unanswered, and clears that member. An empty PDU means "no answer". The
 * PDU is sent once the state change numbered `ticket` has been saved.
 */
void enb_answer(struct enb_link *enb, struct bytes pdu, uint64_t ticket);

/* Writes the queued PDUs that no longer wait for the state to be saved, until the socket is full. */
void enb_flush(struct enb_link *enb);

/* Notes that the eNB has acknowledged every PDU up to sequence number `seq`. */
void enb_note_taken(struct enb_link *enb, uint64_t seq);

/* enb_requests.c */

/* Returns the peer for this MME number, which is created if need be. Returns NULL if memory runs out. */
struct peer *enb_peer(struct enb_link *enb, unsigned mme);

/* Starts a link whose eNB had `backlog` requests waiting. Broadcasts are held until those are carried out. */
void enb_requests_begin(struct enb_link *enb, size_t backlog);

/* Takes ownership of a request and queues it. Returns false, and frees it, if the queue is full. */
bool enb_requests_add(struct enb_link *enb, struct enb_request *request);

/* Carries out up to 16 queued requests in order, and leaves the rest for later turns of the event loop. */
void enb_requests_run(struct enb_link *enb);

/* Frees the queued requests. The eNB still has them, and sends them again on its next connection. */
void enb_requests_end(struct enb_link *enb);

/* enb_input.c */

/* Frees the link and its peers. The radio socket connection stays open. */
void enb_link_close(struct enb_link *enb);
