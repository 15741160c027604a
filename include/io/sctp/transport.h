/*
 * This header declares SCTP associations that run on a libev loop, over the kernel's SCTP or over SCTP in UDP
 * (RFC 6951). Callers send and receive whole messages. Only transport_finish waits.
 */
#pragma once

#include "io/os/address.h"

#include <ev.h>

#define MAX_ENDPOINT_ADDRESSES 8
#define DEFAULT_UDP_PORT 9899
#define ASSOC_QUEUE_LIMIT (16 * MIB) /* a longer send queue aborts the association */

enum transport_kind { TRANSPORT_KERNEL, TRANSPORT_UDP, TRANSPORT_AUTO };

extern const struct word transport_words[];

struct transport;
struct assoc;

/*
 * One end of an association. The kernel transport uses all the addresses, and the UDP transport only the
 * first.
 */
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
    size_t largest_message; /* in octets; a longer message is discarded */
    void (*message)(void *owner, const struct sctp_message *message);
    /* Called exactly once, after all the other handlers. The association is freed when it returns. */
    void (*closed)(void *owner, const char *reason);
    /*
     * If set, messages that have arrived are passed to `message` even while the association closes, or after
     * it is lost.
     */
    bool reads_to_the_end;

    /* The remaining handlers are optional. */
    void (*up)(void *owner);        /* the association from transport_connect is established */
    void (*oversized)(void *owner); /* a message longer than largest_message has been discarded */
    void (*drained)(void *owner);   /* the send queue has become empty */
};

/*
 * Receives an incoming association. Unless the handler calls assoc_adopt, the association is aborted unread.
 */
typedef void accept_handler(void *context, struct assoc *assoc);

/*
 * Creates the transport, which holds all of the process's SCTP sockets; a process can have only one.
 * TRANSPORT_AUTO uses the kernel's SCTP if there is one, and otherwise UDP. Returns NULL and sets `error` on
 * failure.
 */
struct transport *transport_create(struct ev_loop *loop, enum transport_kind kind, struct error *error);

/* Aborts every remaining association, calls its `closed` handler, and frees the transport. Accepts NULL. */
void transport_destroy(struct transport *transport);

enum transport_kind transport_kind(const struct transport *transport);
struct ev_loop *transport_loop(const struct transport *transport);

/* Returns the endpoint's first address and its port as text. On the UDP transport, it adds the UDP port. */
struct label transport_label(const struct transport *transport, const struct endpoint *endpoint);

/* Stops accepting, and closes every association in an orderly way. Runs the loop for at most `seconds`. */
void transport_finish(struct transport *transport, double seconds);

/* Sets the DSCP for the packets of every socket that is opened from now on. */
void transport_set_dscp(struct transport *transport, uint32_t dscp);

/*
 * Sets the local addresses and port for the associations that we open. If `source` has no address, the local
 * addresses are those from which the host routes to the peer. Port 0 means any free port.
 */
void transport_set_source(struct transport *transport, const struct endpoint *source);

/* Listens until the transport is destroyed. Returns false and sets `error` if `local` cannot be bound. */
bool transport_listen(struct transport *transport, const struct endpoint *local, accept_handler *accept,
                      void *context, struct error *error);

/*
 * Starts to connect; the `up` or `closed` handler reports the result. Returns NULL and sets `error` if it
 * cannot start.
 */
struct assoc *transport_connect(struct transport *transport, const struct endpoint *remote,
                                const struct assoc_handlers *handlers, void *owner, struct error *error);

/* Sets or replaces the association's handlers. `handlers` is not copied. */
void assoc_adopt(struct assoc *assoc, const struct assoc_handlers *handlers, void *owner);

/*
 * Sends a message, or queues a copy if SCTP cannot take it yet. Returns false if the message will never
 * arrive.
 */
bool assoc_send(struct assoc *assoc, const struct sctp_message *message);

/* Returns the size in octets of the messages that are queued and have not yet been given to SCTP. */
size_t assoc_backlog(const struct assoc *assoc);

/* Returns the total octets of the messages that assoc_send has been given. */
uint64_t assoc_sent(const struct assoc *assoc);

/*
 * Returns whether the peer's SCTP has acknowledged the first `octets` given to assoc_send, as counted by
 * assoc_sent. Later messages may still be in flight. It may also be called from the `closed` handler.
 */
bool assoc_is_delivered(struct assoc *assoc, uint64_t octets);

/* Stops or resumes reading. While reading is paused, SCTP's own flow control slows the peer down. */
void assoc_pause(struct assoc *assoc, bool paused);

/* Sends the queued messages, and then shuts the association down. The loop calls `closed` later. */
void assoc_finish(struct assoc *assoc);

/* Ends the association at once, and reads nothing more. The loop calls `closed` later, with `reason`. */
void assoc_abort(struct assoc *assoc, const char *reason);

bool assoc_is_up(const struct assoc *assoc);
const union address *assoc_peer(const struct assoc *assoc);
unsigned assoc_streams(const struct assoc *assoc); /* the number of outbound streams */
