/*
 * This file is the transport back end for SCTP in UDP. It runs libusrsctp from our event loop.
 *
 * libusrsctp identifies a peer by an opaque pointer, the handle. Our handle is a hash of the datagram's UDP
 * socket and source address. So this file stores nothing for a peer until its handshake is complete, and a
 * stray datagram uses no memory.
 */
#include "io/sctp/backend.h"

#include "io/os/clock.h"
#include "library.h"
#include "tunnel.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <usrsctp.h>

#define TICK_MS 20          /* how often libusrsctp's timers run while there are associations */
#define TICKS_AFTER_LAST 50 /* how many more times those timers run after the last association */
/*
 * Limits the datagrams handled in one iteration of the event loop. Sent datagrams count too, because each
 * acknowledgement that is received can release several.
 */
#define DATAGRAMS_PER_TURN 32
#define LISTEN_BACKLOG 16
#define LEAST_CLOCK_STEP_MS 500
#define RECOVER_WITHIN_MS 3000

/*
 * One call of transport_listen. SCTP ports are global in libusrsctp, so listeners with the same SCTP port
 * share one socket, even on different UDP sockets.
 */
struct listener {
    LIST_ENTRY(listener) link;
    struct tunnel *tunnel;
    uint32_t port;
    struct socket *socket;
    bool owns_socket;
    accept_handler *accept;
    void *context;
};

struct udp_transport {
    struct transport base;
    LIST_HEAD(, tunnel) tunnels; /* the listening UDP sockets */
    LIST_HEAD(, listener) listeners;
    uint64_t secret; /* the random key for hashing a peer's address into libusrsctp's handle */
    /*
     * Where to send packets that belong to no listed association: the route of the datagram being handled, or
     * of the association being aborted.
     */
    const struct route *reply_route;
    ev_timer tick;
    msec ticked_at;   /* the monotonic time at which libusrsctp's timers last ran */
    msec wall_offset; /* the wall clock minus the monotonic clock, at the last tick */
    unsigned idle_ticks;
    unsigned datagrams; /* received and sent in this iteration of the event loop */
    uint8_t datagram[UINT16_MAX];
};

struct udp_assoc {
    struct assoc base;
    struct socket *socket;
    struct route route;
    void *handle;
    /*
     * After the wall clock has stepped back: the monotonic time by which the messages sent before the step
     * must be acknowledged. Otherwise 0.
     */
    msec recover_by;
    uint64_t sent_before_step; /* the total octets that had been sent when the clock stepped */
};

/* The transport is global, because libusrsctp passes no context to its output function. */
static struct udp_transport *the_transport;

static void *handle_of(const struct route *route)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the handle is never dereferenced */
    return (void *)route_hash(route, the_transport->secret);
}

static struct udp_assoc *find_by_handle(const void *handle)
{
    struct assoc *assoc;
    LIST_FOREACH (assoc, &the_transport->base.assocs, link)
        if (((struct udp_assoc *)assoc)->handle == handle)
            return (struct udp_assoc *)assoc;
    return NULL;
}

static int output(void *handle, void *packet, size_t size, uint8_t tos, uint8_t set_df)
{
    const struct route *route = the_transport->reply_route;
    struct udp_assoc *assoc = find_by_handle(handle);
    if (assoc)
        route = &assoc->route;
    else if (!route || handle_of(route) != handle)
        return 0;
    the_transport->datagrams++;
    /*
     * Only "connection refused" ends the association. Any other error just loses a datagram, which SCTP
     * retransmits.
     */
    if (tunnel_send(route, packet, size) < 0 && errno == ECONNREFUSED && assoc)
        assoc_lost(&assoc->base, strerror(errno));
    return 0;
}

static void attend(struct udp_assoc *assoc)
{
    if (assoc->base.state == ASSOC_CONNECTING) {
        unsigned streams = 0;
        enum handshake handshake = library_handshake(assoc->socket, &streams);
        if (handshake == HANDSHAKE_FAILED)
            assoc_abort(&assoc->base, strerror(ECONNREFUSED));
        else if (handshake == HANDSHAKE_DONE)
            assoc_established(&assoc->base, streams);
    }
    assoc_service(&assoc->base);
}

/*
 * Ends an association whose messages are still unacknowledged 3 s after the wall clock stepped back.
 * libusrsctp measures a chunk's age on the wall clock, so it would not retransmit a lost chunk until the
 * clock had caught up.
 */
static void check_recovery(struct udp_assoc *assoc, bool stepped_back, msec now)
{
    if (stepped_back) {
        assoc->recover_by = now + RECOVER_WITHIN_MS;
        assoc->sent_before_step = assoc_sent(&assoc->base);
    }
    if (assoc->recover_by && assoc_is_delivered(&assoc->base, assoc->sent_before_step))
        assoc->recover_by = 0;
    if (assoc->recover_by && now > assoc->recover_by)
        assoc_lost(&assoc->base, "the wall clock stepped back, and libusrsctp cannot retransmit");
}

static void on_tick(struct ev_loop *loop, ev_timer *tick, int events)
{
    struct udp_transport *transport = CONTAINER_OF(tick, struct udp_transport, tick);
    msec now = monotonic_ms();
    msec elapsed = now - transport->ticked_at;
    msec wall_offset = wall_ms() - now;
    bool stepped_back = wall_offset < transport->wall_offset - LEAST_CLOCK_STEP_MS;
    transport->ticked_at = now;
    transport->wall_offset = wall_offset;
    /*
     * If this process was stalled, advance libusrsctp's timers by only TICK_MS. The peer's answers are
     * waiting unread, so the peer must not time out.
     */
    usrsctp_handle_timers((uint32_t)(elapsed < 10 * TICK_MS ? elapsed : TICK_MS));
    struct assoc *assoc;
    LIST_FOREACH (assoc, &transport->base.assocs, link) {
        check_recovery((struct udp_assoc *)assoc, stepped_back, now);
        attend((struct udp_assoc *)assoc);
    }
    transport->idle_ticks = LIST_EMPTY(&transport->base.assocs) ? transport->idle_ticks + 1 : 0;
    if (transport->idle_ticks > TICKS_AFTER_LAST)
        ev_timer_stop(loop, tick);
}

static struct udp_assoc *create_assoc(struct udp_transport *transport, const struct route *route)
{
    struct udp_assoc *assoc = calloc(1, sizeof *assoc);
    if (!assoc)
        return NULL;
    if (!find_by_handle(handle_of(route)))
        usrsctp_register_address(handle_of(route));
    assoc_init(&assoc->base, &transport->base, &route->peer);
    assoc->route = *route;
    assoc->handle = handle_of(route);
    transport->idle_ticks = 0;
    if (!ev_is_active(&transport->tick))
        transport->wall_offset = wall_ms() - monotonic_ms();
    ev_timer_start(transport->base.loop, &transport->tick);
    return assoc;
}

/*
 * Returns the listener for this SCTP port on this UDP socket, or NULL. A NULL `tunnel` matches every UDP
 * socket.
 */
static struct listener *find_listener(struct udp_transport *transport, const struct tunnel *tunnel,
                                      uint32_t port)
{
    struct listener *listener;
    LIST_FOREACH (listener, &transport->listeners, link)
        if (listener->port == port && (!tunnel || listener->tunnel == tunnel))
            return listener;
    return NULL;
}

static void accept_new(struct udp_transport *transport, const struct route *route, uint32_t port)
{
    const struct listener *shared = find_listener(transport, NULL, port);
    struct socket *socket = shared ? library_accept(shared->socket) : NULL;
    if (!socket)
        return;
    struct udp_assoc *assoc = create_assoc(transport, route);
    if (!assoc) {
        usrsctp_close(socket);
        return;
    }
    const struct listener *ours = find_listener(transport, route->tunnel, port);
    unsigned streams = 1;
    library_handshake(socket, &streams);
    assoc->socket = socket;
    assoc_accepted(&assoc->base, streams, ours ? ours->accept : NULL, ours ? ours->context : NULL);
}

static void handle_datagram(struct udp_transport *transport, const struct route *route, size_t size)
{
    void *handle = handle_of(route);
    if (size < sizeof(struct sctp_common_header))
        return;
    transport->reply_route = route;
    usrsctp_conninput(handle, transport->datagram, size, 0);
    accept_new(transport, route, (uint32_t)transport->datagram[2] << 8 | transport->datagram[3]);
    transport->reply_route = NULL;
    struct assoc *assoc;
    LIST_FOREACH (assoc, &transport->base.assocs, link)
        if (((struct udp_assoc *)assoc)->handle == handle)
            attend((struct udp_assoc *)assoc);
}

static void on_datagrams(struct ev_loop *loop, ev_io *reader, int events)
{
    struct udp_transport *transport = reader->data;
    struct route route;
    for (transport->datagrams = 0; transport->datagrams < DATAGRAMS_PER_TURN; transport->datagrams++) {
        ssize_t size = tunnel_receive(CONTAINER_OF(reader, struct tunnel, reader), transport->datagram,
                                      sizeof transport->datagram, &route);
        if (size < 0) {
            struct udp_assoc *refused = errno == ECONNREFUSED ? find_by_handle(handle_of(&route)) : NULL;
            if (refused)
                assoc_lost(&refused->base, strerror(ECONNREFUSED));
            return;
        }
        handle_datagram(transport, &route, (size_t)size);
    }
}

static struct tunnel *start_tunnel(struct udp_transport *transport, const union address *local,
                                   const union address *peer)
{
    struct tunnel *tunnel;
    LIST_FOREACH (tunnel, &transport->tunnels, link)
        if (!peer && address_equal(&tunnel->local, local))
            return tunnel;
    tunnel = tunnel_open(local, peer, transport->base.dscp);
    if (!tunnel)
        return NULL;
    ev_set_cb(&tunnel->reader, on_datagrams);
    tunnel->reader.data = transport;
    ev_io_start(transport->base.loop, &tunnel->reader);
    if (!peer)
        LIST_INSERT_HEAD(&transport->tunnels, tunnel, link);
    return tunnel;
}

static bool udp_listen(struct transport *base, const struct endpoint *local, accept_handler *accept,
                       void *context, struct error *error)
{
    struct udp_transport *transport = (struct udp_transport *)base;
    union address address = address_with_port(local->addresses[0], local->udp_port);
    struct tunnel *tunnel = start_tunnel(transport, &address, NULL);
    if (!tunnel)
        return fail_listen(error, "UDP", &address);

    const struct listener *shared = find_listener(transport, NULL, local->port);
    address = address_with_port(address, local->port);
    errno = EADDRINUSE;
    struct listener *listener =
        find_listener(transport, tunnel, local->port) ? NULL : malloc(sizeof *listener);
    if (!listener)
        return fail_listen(error, "SCTP", &address);
    *listener =
        (struct listener){.tunnel = tunnel, .port = local->port, .accept = accept, .context = context};
    listener->socket = shared ? shared->socket : library_open(local->port, NULL);
    listener->owns_socket = listener->socket && !shared;
    LIST_INSERT_HEAD(&transport->listeners, listener, link);
    return shared || (listener->socket && !usrsctp_listen(listener->socket, LISTEN_BACKLOG)) ||
           fail_listen(error, "SCTP", &address);
}

static struct assoc *udp_connect(struct transport *base, const struct endpoint *local,
                                 const struct endpoint *remote, struct error *error)
{
    struct udp_transport *transport = (struct udp_transport *)base;
    struct route route = {.peer = address_with_port(remote->addresses[0], remote->udp_port)};
    route.tunnel = start_tunnel(transport, local->addresses, &route.peer);
    struct udp_assoc *assoc = route.tunnel ? create_assoc(transport, &route) : NULL;
    if (!assoc) {
        fail_source(error, local->addresses);
        if (route.tunnel)
            tunnel_close(base->loop, route.tunnel);
        return NULL;
    }
    assoc->base.peer = address_with_port(route.peer, remote->port);
    assoc->socket = library_open(local->port, assoc->handle);
    union address source = address_with_port(local->addresses[0], local->port);
    if (!assoc->socket && !fail_source(error, &source))
        assoc_abort(&assoc->base, error->text);
    else if (!library_connect(assoc->socket, remote->port, assoc->handle))
        assoc_abort(&assoc->base, strerror(errno));
    return &assoc->base;
}

static enum io_result udp_receive(struct assoc *assoc, uint8_t *room, size_t size, struct piece *piece)
{
    return library_receive(((struct udp_assoc *)assoc)->socket, room, size, piece);
}

static enum io_result udp_send(struct assoc *assoc, const struct sctp_message *message)
{
    return library_send(((struct udp_assoc *)assoc)->socket, message);
}

/*
 * Does nothing, because this back end services an association after each of its datagrams, and every TICK_MS.
 */
static void udp_watch(struct assoc *assoc, bool reading, bool writing)
{
}

static size_t udp_unacknowledged(struct assoc *assoc)
{
    return library_unacknowledged(((struct udp_assoc *)assoc)->socket);
}

static void udp_shutdown(struct assoc *assoc)
{
    if (usrsctp_shutdown(((struct udp_assoc *)assoc)->socket, SHUT_WR))
        assoc_abort(assoc, strerror(errno));
}

static void udp_release(struct assoc *base)
{
    struct udp_assoc *assoc = (struct udp_assoc *)base;
    the_transport->reply_route = &assoc->route;
    if (assoc->socket)
        usrsctp_close(assoc->socket);
    the_transport->reply_route = NULL;
    if (!find_by_handle(assoc->handle))
        usrsctp_deregister_address(assoc->handle);
    if (assoc->route.tunnel->connected)
        tunnel_close(base->transport->loop, assoc->route.tunnel);
    free(assoc);
}

static void udp_destroy(struct transport *base)
{
    struct udp_transport *transport = (struct udp_transport *)base;
    for (struct listener *listener = LIST_FIRST(&transport->listeners), *next; listener; listener = next) {
        next = LIST_NEXT(listener, link);
        if (listener->owns_socket)
            usrsctp_close(listener->socket);
        free(listener);
    }
    for (struct tunnel *tunnel = LIST_FIRST(&transport->tunnels), *next; tunnel; tunnel = next) {
        next = LIST_NEXT(tunnel, link);
        tunnel_close(base->loop, tunnel);
    }
    ev_timer_stop(base->loop, &transport->tick);
    library_stop();
    the_transport = NULL;
    free(transport);
}

struct transport *udp_transport_create(struct error *error)
{
    static const struct backend backend = {
        .kind = TRANSPORT_UDP,
        .listen = udp_listen,
        .connect = udp_connect,
        .receive = udp_receive,
        .send = udp_send,
        .watch = udp_watch,
        .unacknowledged = udp_unacknowledged,
        .shutdown = udp_shutdown,
        .release = udp_release,
        .destroy = udp_destroy,
    };
    struct udp_transport *transport = calloc(1, sizeof *transport);
    if (!transport || getrandom(&transport->secret, sizeof transport->secret, 0) < 0) {
        fail(error, "cannot start SCTP in UDP: %s", strerror(errno));
        free(transport);
        return NULL;
    }
    transport->base.backend = &backend;
    ev_timer_init(&transport->tick, on_tick, TICK_MS / 1000.0, TICK_MS / 1000.0);
    the_transport = transport;
    library_start(output);
    return &transport->base;
}
