/* The UDP sockets that carry SCTP packets, one packet to a datagram (RFC 6951). */
#pragma once

#include "io/os/address.h"

#include <ev.h>
#include <sys/queue.h>

struct tunnel {
    LIST_ENTRY(tunnel) link;
    union address local; /* of one that listens */
    bool connected;
    ev_io reader;
};

/* Where a datagram came from, and so where replies go. */
struct route {
    struct tunnel *tunnel;
    union address peer;
    size_t control_size; /* names our own address, which a wildcard socket must answer from */
    _Alignas(struct cmsghdr) uint8_t control[64];
};

/* Bound to `local`, and connected to `peer` unless that is NULL. NULL with errno set. */
struct tunnel *tunnel_open(const union address *local, const union address *peer, uint32_t dscp);
void tunnel_close(struct ev_loop *loop, struct tunnel *tunnel);

/* Both return -1 with errno set. */
ssize_t tunnel_receive(struct tunnel *tunnel, void *room, size_t size, struct route *route);
ssize_t tunnel_send(const struct route *route, const void *packet, size_t size);

/* Never 0. Equal routes have equal hashes, and without `secret` no sender can aim at another's. */
uintptr_t route_hash(const struct route *route, uint64_t secret);
