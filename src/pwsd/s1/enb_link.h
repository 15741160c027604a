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
    char name[AP_MAX_NAME + 1]; /* of the MME that sent it, which may no longer have that number */
    msec received_at;           /* when the eNB received it, on the monotonic clock */
    bool begun;                 /* an earlier daemon had begun to carry it out */
    bool oversized;             /* it was longer than S1_LARGEST_MESSAGE, so `pdu` is empty */
    struct buffer pdu;
};

struct enb_link {
    LIST_ENTRY(enb_link) link;
    struct s1 *s1;
    struct line_client *client;
    uint64_t run;                     /* from the eNB's `s1-open` line */
    struct peer *peers[ENB_MAX_MMES]; /* NULL until the eNB names that number; `ready` while the MME is up */

    /* From the eNB. */
    struct buffer pieces; /* what has arrived of the next request */
    enum { PIECES_VALID, PIECES_OVERSIZED, PIECES_INVALID } pieces_state;
    msec least_transit_ms; /* the least by which pwsd's clock has been ahead of a line's `monotonic_ms` */
    STAILQ_HEAD(, enb_request) requests;
    size_t request_count, request_octets;
    ev_timer next_turn; /* carries on with `requests` after other peers have been served */
    size_t backlog;  /* how many of the requests that were waiting at `s1-open` are still to be carried out */
    msec hold_until; /* while `backlog` is not 0, nothing is broadcast until this host time */

    /* To the eNB. Each PDU passes through `held`, then `lines`, and counts in `untaken` all the while. */
    const struct enb_request *unanswered; /* the request in hand, until its answer is queued; or NULL */
    struct queue held;  /* a struct held_pdu and then its octets, tagged with the ticket that it waits for */
    struct queue lines; /* lines that wait for room in the client's own queue */
    uint64_t last_seq;  /* the `seq` of the last PDU */
    struct buffer untaken; /* a size_t for each PDU that the eNB has not acknowledged: the memory it needs */
    size_t untaken_octets; /* the sum of those */
};

/* enb_output.c */

/* Sends a through-enb peer's PDUs as lines on the radio socket. */
extern const struct peer_output enb_output;

/* Returns false if the connection is closing, or the eNB has left so much untaken that no more may be queued.
 */
bool enb_has_room(const struct enb_link *enb);

/* Queues `pdu` as the answer to enb->unanswered, and clears that member. An empty PDU means "no answer". */
void enb_answer(struct enb_link *enb, struct bytes pdu, uint64_t ticket);

/* Writes the PDUs whose changes have been saved, as far as the connection takes them. */
void enb_flush(struct enb_link *enb);

/* Notes that the eNB has taken every PDU up to `seq`. */
void enb_note_taken(struct enb_link *enb, uint64_t seq);

/* enb_requests.c */

/* Returns the peer for this MME number, which is created if need be. Returns NULL without memory. */
struct peer *enb_peer(struct enb_link *enb, unsigned mme);

/* Starts a link whose eNB had `backlog` requests waiting. Broadcasts are held until those are carried out. */
void enb_requests_begin(struct enb_link *enb, size_t backlog);

/* Takes over a request and queues it. Returns false, and frees it, if the eNB has too many unanswered. */
bool enb_requests_add(struct enb_link *enb, struct enb_request *request);

/* Carries out queued requests in order, up to a fair share of this turn of the loop. */
void enb_requests_run(struct enb_link *enb);

/* Frees the queued requests. The eNB still has them, and sends them again on its next connection. */
void enb_requests_end(struct enb_link *enb);

/* enb_input.c */

/* Frees the link and its peers. It does not touch the client. */
void enb_link_close(struct enb_link *enb);
