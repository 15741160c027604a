/* This file opens and uses the UDP sockets that carry SCTP packets (RFC 6951). */
#include "tunnel.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define RECEIVE_BUFFER (4 << 20) /* the kernel reduces this to net.core.rmem_max if that is lower */

/*
 * Marks the socket's packets with the DSCP, which is the upper six bits of the TOS octet (RFC 2474). An IPv6
 * socket may also carry IPv4, so it gets the option for both. Returns false with errno set.
 */
static bool set_dscp(int fd, int family, uint32_t dscp)
{
    int octet = (int)dscp << 2;
    return !setsockopt(fd, IPPROTO_IP, IP_TOS, &octet, sizeof octet) &&
           (family != AF_INET6 || !setsockopt(fd, IPPROTO_IPV6, IPV6_TCLASS, &octet, sizeof octet));
}

static bool attach(int fd, const union address *local, const union address *peer)
{
    int on = 1;
    int size = RECEIVE_BUFFER;
    bool v6 = local->any.sa_family == AF_INET6;
    if (setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof size) ||
        bind(fd, &local->any, address_size(local)))
        return false;
    if (peer)
        return !connect(fd, &peer->any, address_size(peer));
    return !setsockopt(fd, v6 ? IPPROTO_IPV6 : IPPROTO_IP, v6 ? IPV6_RECVPKTINFO : IP_PKTINFO, &on,
                       sizeof on);
}

struct tunnel *tunnel_open(const union address *local, const union address *peer, uint32_t dscp)
{
    int fd = socket(local->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool attached = fd >= 0 && set_dscp(fd, local->any.sa_family, dscp) && attach(fd, local, peer);
    struct tunnel *tunnel = attached ? malloc(sizeof *tunnel) : NULL;
    if (tunnel) {
        *tunnel = (struct tunnel){.local = *local, .connected = peer};
        ev_io_init(&tunnel->reader, NULL, fd, EV_READ);
    } else if (fd >= 0) {
        int cause = errno;
        close(fd);
        errno = cause;
    }
    return tunnel;
}

void tunnel_close(struct ev_loop *loop, struct tunnel *tunnel)
{
    ev_io_stop(loop, &tunnel->reader);
    close(tunnel->reader.fd);
    free(tunnel);
}

ssize_t tunnel_receive(struct tunnel *tunnel, void *room, size_t size, struct route *route)
{
    memset(route, 0, sizeof *route);
    struct msghdr header = {
        .msg_name = &route->peer,
        .msg_namelen = sizeof route->peer,
        .msg_iov = &(struct iovec){room, size},
        .msg_iovlen = 1,
        .msg_control = route->control,
        .msg_controllen = sizeof route->control,
    };
    ssize_t got = recvmsg(tunnel->reader.fd, &header, 0);
    route->tunnel = tunnel;
    route->control_size = header.msg_controllen;
    return got;
}

ssize_t tunnel_send(const struct route *route, const void *packet, size_t size)
{
    struct msghdr header = {
        .msg_name = (void *)&route->peer,
        .msg_namelen = address_size(&route->peer),
        .msg_iov = &(struct iovec){(void *)packet, size},
        .msg_iovlen = 1,
        .msg_control = (void *)route->control,
        .msg_controllen = route->control_size,
    };
    return sendmsg(route->tunnel->reader.fd, &header, 0);
}

uintptr_t route_hash(const struct route *route, uint64_t secret)
{
    /*
     * For a connected socket, hash only the socket: it has one peer, whose address may be reported in more
     * than one form.
     */
    uint64_t words[4] = {(uintptr_t)route->tunnel};
    const union address *peer = &route->peer;
    if (!route->tunnel->connected) {
        words[1] = address_port(peer);
        if (peer->any.sa_family == AF_INET6)
            memcpy(&words[2], &peer->v6.sin6_addr, sizeof peer->v6.sin6_addr);
        else
            words[2] = peer->v4.sin_addr.s_addr;
    }
    uint64_t hash = secret;
    for (size_t i = 0; i < ARRAY_LEN(words); i++) {
        hash = (hash ^ words[i]) * 0x9e3779b97f4a7c15U;
        hash = (hash ^ hash >> 32) + secret;
    }
    return (uintptr_t)hash | 1;
}
