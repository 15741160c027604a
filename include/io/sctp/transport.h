/*
 * SCTP associations on a libev loop, over the kernel's SCTP or over SCTP in UDP (RFC 6951).
 * Whole messages go in and come out. No call blocks.
 */
#pragma once

#include "io/os/address.h"

#include <ev.h>

#define MAX_ENDPOINT_ADDRESSES 8
#define DEFAULT_UDP_PORT 9899
#define ASSOC_QUEUE_LIMIT (16 * MIB) /* an association that lets more than this wait is aborted */

enum transport_kind { TRANSPORT_KERNEL, TRANSPORT_UDP, TRANSPORT_AUTO };

extern const struct word transport_words[];

struct transport;
struct assoc;

/* Only the kernel transport is multihomed; the other uses the first address. */
struct endpoint {
    union address addresses[MAX_ENDPOINT_ADDRESSES];
    size_t count;
    uint32_t port, udp_port;
};

struct sctp_message {
    struct bytes bytes;
    uint32_t ppid;
    uint16_t stream;
};

struct assoc_handlers {
    size_t largest_message;
    void (*message)(void *owner, const struct sctp_message *message);
    void (*closed)(void *owner, const char *reason); /* once, and last: the association is then freed */
    bool reads_to_the_end; /* messages that have arrived are handed over even while it closes, or once it is
                              lost */

    /* Optional */
    void (*up)(void *owner);        /* after transport_connect */
    void (*oversized)(void *owner); /* a longer message has been discarded */
    void (*drained)(void *owner);   /* the send queue has emptied */
};

/* Calls assoc_adopt, or leaves the association to be aborted unread. */
typedef void accept_handler(void *context, struct assoc *assoc);

/* One to a process. */
struct transport *transport_create(struct ev_loop *loop, enum transport_kind kind, struct error *error);

/* Aborts what is still open, calling `closed` for each. */
void transport_destroy(struct transport *transport);

enum transport_kind transport_kind(const struct transport *transport);
struct ev_loop *transport_loop(const struct transport *transport);
struct label transport_label(const struct transport *transport, const struct endpoint *endpoint);

/* Stops accepting, and closes every association in an orderly way. Runs the loop for at most `seconds`. */
void transport_finish(struct transport *transport, double seconds);

/* Marks the packets of all that listens or connects from now on. */
void transport_set_dscp(struct transport *transport, uint32_t dscp);

/*
 * Our end of the associations that we open. With no address, it is the source of the route to each of the
 * peer's. With port 0, any that is free.
 */
void transport_set_source(struct transport *transport, const struct endpoint *source);

/* Listens until the transport is destroyed. */
bool transport_listen(struct transport *transport, const struct endpoint *local, accept_handler *accept,
                      void *context, struct error *error);
struct assoc *transport_connect(struct transport *transport, const struct endpoint *remote,
                                const struct assoc_handlers *handlers, void *owner, struct error *error);

void assoc_adopt(struct assoc *assoc, const struct assoc_handlers *handlers, void *owner);

/* Queues what cannot go at once. False if the message will never arrive. */
bool assoc_send(struct assoc *assoc, const struct sctp_message *message);
size_t assoc_backlog(const struct assoc *assoc); /* octets queued */

/* Returns the total octets of the messages that assoc_send has been given. */
uint64_t assoc_sent(const struct assoc *assoc);

/*
 * Returns whether the peer's SCTP has acknowledged the first `octets` of that total. Later messages may still
 * be in flight. It may also be called from the `closed` handler.
 */
bool assoc_is_delivered(struct assoc *assoc, uint64_t octets);

/* While paused nothing is read, so SCTP's own flow control slows the peer. */
void assoc_pause(struct assoc *assoc, bool paused);

/* `closed` follows from the loop, never within these calls. assoc_finish sends what is queued first. */
void assoc_finish(struct assoc *assoc);
void assoc_abort(struct assoc *assoc, const char *reason); /* nothing more is read */

bool assoc_is_up(const struct assoc *assoc);
const union address *assoc_peer(const struct assoc *assoc);
unsigned assoc_streams(const struct assoc *assoc); /* outbound */
