/*
 * An acceptor takes the connections of a listening socket on the event loop. When the process has run out of
 * descriptors or memory, the acceptor pauses for a second and then tries again.
 */
#pragma once

#include "io/os/address.h"

#include <ev.h>

struct acceptor;

/* Receives a new, non-blocking connection, and must close `fd`. `peer` has no meaning for a Unix socket. */
typedef void accepted_handler(struct acceptor *acceptor, int fd, const union address *peer);

struct acceptor {
    struct ev_loop *loop;
    accepted_handler *accepted;
    ev_io listener;
    ev_timer pause; /* runs while accepting is paused */
};

/* Begins to accept connections on the listening socket `fd`, which acceptor_close closes. */
void acceptor_start(struct acceptor *acceptor, struct ev_loop *loop, int fd, accepted_handler *accepted);
/* Stops accepting, and closes the listening socket. Accepted connections stay open. */
void acceptor_close(struct acceptor *acceptor);
