/*
 * This header declares the dialer, which opens an SCTP association to a peer. It resolves host names in a
 * worker thread, limits the time of each attempt, and pauses between attempts.
 */
#pragma once

#include "io/sctp/transport.h"

#define DIAL_LONGEST_BACKOFF_S 2.0

/* A peer to connect to. `port` is its SCTP port, and `udp_port` is used only for SCTP in UDP. */
struct remote {
    const char *hosts[MAX_ENDPOINT_ADDRESSES]; /* names or addresses of one peer */
    size_t count;
    uint32_t port, udp_port;
};

struct dialer_handlers {
    void (*connected)(void *owner, struct assoc *assoc); /* must call assoc_adopt or assoc_abort */
    void (*failed)(void *owner, const char *reason);     /* to try again, call dialer_dial */
};

struct dialer;

/* Creates a dialer with a copy of `remote`, and does not connect yet. Returns NULL if memory runs out. */
struct dialer *dialer_create(struct transport *transport, const struct remote *remote,
                             const struct dialer_handlers *handlers, void *owner);
void dialer_destroy(struct dialer *dialer);

/*
 * Starts one attempt to connect, whose result goes to a handler. The first attempt begins at once. Each later
 * one begins after a pause, which doubles up to DIAL_LONGEST_BACKOFF_S.
 */
void dialer_dial(struct dialer *dialer);

/*
 * Resets the pause between attempts to connect to its shortest length. Call it when the peer has proved to
 * work.
 */
void dialer_succeeded(struct dialer *dialer);

/* Abandons the current attempt to connect, without calling a handler. */
void dialer_cancel(struct dialer *dialer);

/* Returns the peer's first host and its port as text, for messages. */
const char *dialer_name(const struct dialer *dialer);
