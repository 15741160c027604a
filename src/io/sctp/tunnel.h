/* This header declares tunnels: the UDP sockets that carry SCTP packets, one in each datagram (RFC 6951). */
#pragma once

#include "io/os/address.h"

#include <ev.h>
#include <sys/queue.h>

struct tunnel {
    LIST_ENTRY(tunnel) link;
    union address local; /* the address that the socket was bound to */
    bool connected;      /* the socket serves one outgoing association; otherwise it listens */
    ev_io reader;
};

/* The socket and the addresses by which a datagram arrived. Replies are sent the same way. */
struct route {
    struct tunnel *tunnel;
    union address peer;
    /*
     * `control` holds the local address that the datagram was sent to. A wildcard socket must reply from that
     * address.
     */
    size_t control_size;
    _Alignas(struct cmsghdr) uint8_t control[64];
};

/*
 * Opens a UDP socket at `local`, and connects it to `peer` unless that is NULL. Returns NULL with errno set
 * on failure.
 */
struct tunnel *tunnel_open(const union address *local, const union address *peer, uint32_t dscp);
void tunnel_close(struct ev_loop *loop, struct tunnel *tunnel);

/* These receive or send one datagram. They return its size, or -1 with errno set. */
ssize_t tunnel_receive(struct tunnel *tunnel, void *room, size_t size, struct route *route);
ssize_t tunnel_send(const struct route *route, const void *packet, size_t size);

/*
 * Returns a hash of the route's UDP socket and peer address, which is never 0. A sender that does not know
 * `secret` cannot choose an address whose hash collides with another peer's.
 */
uintptr_t route_hash(const struct route *route, uint64_t secret);
