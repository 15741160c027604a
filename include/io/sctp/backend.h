/*
 * This header is the interface between the shared SCTP code and its two back ends: kernel.c for the kernel's
 * SCTP, and udp.c for SCTP in UDP.
 */
#pragma once

#include "base/queue.h"
#include "io/sctp/transport.h"

#include <sys/queue.h>

/* Both back ends use these SCTP parameters. With them, a dead peer is detected within about 20 s. */
#define STREAMS_WANTED 64
#define RTO_MIN_MS 300
#define RTO_INITIAL_MS 500
#define RTO_MAX_MS 1000
#define HEARTBEAT_MS 1000
#define MAX_RETRANSMISSIONS 8

/* The result of a read or a write: done, would block, the peer has shut down, or failed with errno set. */
enum io_result { IO_DONE, IO_AGAIN, IO_END, IO_FAILED };

/* Describes what one read returned. A long message arrives in several pieces. */
struct piece {
    size_t size;
    uint32_t ppid;
    uint16_t stream;
    bool last; /* this piece completes its message */
};

/* The operations of one SCTP implementation: the kernel's, or libusrsctp over UDP. */
struct backend {
    enum transport_kind kind;
    bool (*listen)(struct transport *transport, const struct endpoint *local, accept_handler *accept,
                   void *context, struct error *error);
    struct assoc *(*connect)(struct transport *transport, const struct endpoint *local,
                             const struct endpoint *remote, struct error *error);
    enum io_result (*receive)(struct assoc *assoc, uint8_t *room, size_t size, struct piece *piece);
    enum io_result (*send)(struct assoc *assoc, const struct sctp_message *message);
    /*
     * Tells the back end whether to call assoc_service when the association is readable, and when it is
     * writable.
     */
    void (*watch)(struct assoc *assoc, bool reading, bool writing);
    /*
     * Returns an upper bound on the octets that `send` took and the peer has not acknowledged, or SIZE_MAX if
     * unknown.
     */
    size_t (*unacknowledged)(struct assoc *assoc);
    void (*shutdown)(struct assoc *assoc);
    void (*release)(struct assoc *assoc); /* aborts the association, and frees it */
    void (*destroy)(struct transport *transport);
};

/* The shared part of a transport. A back end's own transport struct has this as its first member. */
struct transport {
    const struct backend *backend;
    struct ev_loop *loop;
    LIST_HEAD(, assoc) assocs;
    struct endpoint source; /* the local addresses and port for outgoing associations, if configured */
    uint32_t dscp;
    bool finishing; /* transport_finish has been called, so new associations are refused */
};

enum assoc_state {
    ASSOC_CONNECTING,
    ASSOC_UP,
    ASSOC_FLUSHING,      /* assoc_finish was called, and the send queue is being emptied */
    ASSOC_SHUTTING_DOWN, /* the SCTP shutdown has begun */
    ASSOC_DEAD,          /* the association has ended, and the event loop will free it */
};

/* The shared part of an association. A back end's own association struct has this as its first member. */
struct assoc {
    LIST_ENTRY(assoc) link;
    struct transport *transport;
    const struct assoc_handlers *handlers;
    void *owner;
    union address peer;
    unsigned streams;
    enum assoc_state state;
    bool paused;          /* the owner has stopped the reading, with assoc_pause */
    bool discarding;      /* the message being read is too long, and its pieces are being dropped */
    bool send_failed;     /* a send has failed, so nothing more will be sent */
    bool ended_in_order;  /* the SCTP shutdown completed, so the peer has every message */
    bool has_unread;      /* the association is lost, but messages that had arrived are still to be read */
    uint64_t sent;        /* the total octets of the messages given to assoc_send */
    struct buffer in;     /* the pieces so far of the message being read */
    struct queue out;     /* unsent messages; each tag is the PPID shifted left by 16, plus the stream */
    ev_timer later;       /* resumes work in the loop's next iteration, or frees a dead association */
    ev_timer close_timer; /* limits the time for an orderly close */
    char reason[200];     /* why the association ended */
};

/* Each of these creates one back end, or returns NULL and sets `error`. */
struct transport *kernel_transport_create(struct error *error);
struct transport *udp_transport_create(struct error *error);

/* Sets `error` from errno after the local `address` could not be bound. Always returns false. */
bool fail_source(struct error *error, const union address *address);

/* Initialises a new association in the state ASSOC_CONNECTING, and adds it to the transport's list. */
void assoc_init(struct assoc *assoc, struct transport *transport, const union address *peer);

/* Offers an incoming association to `accept`. Aborts it if `accept` is NULL or does not adopt it. */
void assoc_accepted(struct assoc *assoc, unsigned streams, accept_handler *accept, void *context);

/*
 * Ends an association that has failed. Unlike assoc_abort, it still delivers the messages that had arrived,
 * if the handlers set reads_to_the_end.
 */
void assoc_lost(struct assoc *assoc, const char *reason);

/* Marks an outgoing association as up, and calls its `up` handler. */
void assoc_established(struct assoc *assoc, unsigned streams);

/*
 * Sends queued messages and reads new ones. It limits its reads, and continues in the event loop's next
 * iteration.
 */
void assoc_service(struct assoc *assoc);

/*
 * Calls the `closed` handler, and frees the association at once. transport_destroy cannot wait for the loop
 * to do so.
 */
void assoc_free(struct assoc *assoc);
