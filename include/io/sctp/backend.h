/* What a back end of the transport provides, and what it calls. */
#pragma once

#include "base/queue.h"
#include "io/sctp/transport.h"

#include <sys/queue.h>

/* Both back ends are tuned alike. A dead peer is noticed within about 20 s. */
#define STREAMS_WANTED 64
#define RTO_MIN_MS 300
#define RTO_INITIAL_MS 500
#define RTO_MAX_MS 1000
#define HEARTBEAT_MS 1000
#define MAX_RETRANSMISSIONS 8

/* A read or write that fails sets errno. */
enum io_result { IO_DONE, IO_AGAIN, IO_END, IO_FAILED };

struct piece {
    size_t size;
    uint32_t ppid;
    uint16_t stream;
    bool last; /* of its message */
};

struct backend {
    enum transport_kind kind;
    bool (*listen)(struct transport *transport, const struct endpoint *local, accept_handler *accept,
                   void *context, struct error *error);
    struct assoc *(*connect)(struct transport *transport, const struct endpoint *local,
                             const struct endpoint *remote, struct error *error);
    enum io_result (*receive)(struct assoc *assoc, uint8_t *room, size_t size, struct piece *piece);
    enum io_result (*send)(struct assoc *assoc, const struct sctp_message *message);
    void (*watch)(struct assoc *assoc, bool reading, bool writing);
    /* Returns at least the octets that `send` took and the peer has not acknowledged; SIZE_MAX if unknown. */
    size_t (*unacknowledged)(struct assoc *assoc);
    void (*shutdown)(struct assoc *assoc);
    void (*release)(struct assoc *assoc); /* aborts it, and frees the back end's struct */
    void (*destroy)(struct transport *transport);
};

/* The first member of a back end's own struct. */
struct transport {
    const struct backend *backend;
    struct ev_loop *loop;
    LIST_HEAD(, assoc) assocs;
    struct endpoint source;
    uint32_t dscp;
    bool finishing;
};

enum assoc_state { ASSOC_CONNECTING, ASSOC_UP, ASSOC_FLUSHING, ASSOC_SHUTTING_DOWN, ASSOC_DEAD };

/* Likewise. */
struct assoc {
    LIST_ENTRY(assoc) link;
    struct transport *transport;
    const struct assoc_handlers *handlers;
    void *owner;
    union address peer;
    unsigned streams;
    enum assoc_state state;
    bool paused, discarding, send_failed;
    bool ended_in_order;
    bool has_unread; /* it is dead, but what had arrived may still be read */
    uint64_t sent;   /* what assoc_sent returns */
    struct buffer in;
    struct queue out;     /* tagged with the PPID above the stream */
    ev_timer later;       /* carries on after a yield, or frees a dead association */
    ev_timer close_timer; /* bounds an orderly close */
    char reason[200];
};

struct transport *kernel_transport_create(struct error *error);
struct transport *udp_transport_create(struct error *error);

/* Explains errno after a failure to bind our end, and returns false. */
bool fail_source(struct error *error, const union address *address);

void assoc_init(struct assoc *assoc, struct transport *transport, const union address *peer);
void assoc_accepted(struct assoc *assoc, unsigned streams, accept_handler *accept, void *context);
void assoc_lost(struct assoc *assoc, const char *reason); /* assoc_abort, through no wish of the owner's */
void assoc_established(struct assoc *assoc, unsigned streams);

/* Sends and receives what it can, up to a fair share of this turn of the loop. */
void assoc_service(struct assoc *assoc);

/* For transport_destroy, which cannot wait for the loop. */
void assoc_free(struct assoc *assoc);
