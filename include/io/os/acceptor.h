/* A listening socket on the loop, which rests when descriptors have run out and goes on when they are back.
 */
#pragma once

#include "io/os/address.h"

#include <ev.h>

struct acceptor;

/* Takes over `fd`, which does not block. `peer` means nothing for a Unix socket. */
typedef void accepted_handler(struct acceptor *acceptor, int fd, const union address *peer);

struct acceptor {
    struct ev_loop *loop;
    accepted_handler *accepted;
    ev_io listener;
    ev_timer rest;
};

void acceptor_start(struct acceptor *acceptor, struct ev_loop *loop, int fd, accepted_handler *accepted);
void acceptor_close(struct acceptor *acceptor);
