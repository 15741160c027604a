/*
 * This file is the transport back end for the kernel's SCTP. It uses libsctp, with one socket for each
 * association.
 */
#include "io/sctp/backend.h"

#include "io/os/acceptor.h"
#include "io/os/loop.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <netinet/sctp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PATH_RETRANSMISSIONS 3

struct listener {
    LIST_ENTRY(listener) link;
    struct transport *transport;
    struct acceptor acceptor;
    accept_handler *accept;
    void *context;
};

struct kernel_transport {
    struct transport base;
    LIST_HEAD(, listener) listeners;
};

struct kernel_assoc {
    struct assoc base;
    ev_io reader, writer;
};

/* sctp_bindx and sctp_connectx take addresses packed end to end. */
struct packed_addresses {
    union address room[MAX_ENDPOINT_ADDRESSES];
    int family;
};

static int fd_of(const struct assoc *assoc)
{
    return ((const struct kernel_assoc *)assoc)->reader.fd;
}

static struct packed_addresses pack(const struct endpoint *endpoint)
{
    struct packed_addresses packed = {.family = AF_INET};
    uint8_t *at = (uint8_t *)packed.room;
    for (size_t i = 0; i < endpoint->count; i++) {
        union address address = address_with_port(endpoint->addresses[i], endpoint->port);
        at = mempcpy(at, &address, address_size(&address));
        if (address.any.sa_family == AF_INET6)
            packed.family = AF_INET6;
    }
    return packed;
}

#define SET_OPTION(fd, level, name, value) (!setsockopt(fd, level, name, &(value), sizeof(value)))

static bool tune(int fd, uint32_t dscp)
{
    int on = 1;
    struct sctp_initmsg init = {.sinit_num_ostreams = STREAMS_WANTED, .sinit_max_init_timeo = RTO_MAX_MS};
    struct sctp_rtoinfo rto = {
        .srto_initial = RTO_INITIAL_MS, .srto_max = RTO_MAX_MS, .srto_min = RTO_MIN_MS};
    struct sctp_assocparams limits = {.sasoc_asocmaxrxt = MAX_RETRANSMISSIONS};
    /*
     * The DSCP is set with spp_dscp, because an accepted socket inherits that and does not inherit IP_TOS.
     * spp_dscp is a whole TOS octet, with the DSCP in its upper six bits.
     */
    struct sctp_paddrparams paths = {.spp_hbinterval = HEARTBEAT_MS,
                                     .spp_pathmaxrxt = PATH_RETRANSMISSIONS,
                                     .spp_dscp = (uint8_t)(dscp << 2),
                                     .spp_flags = SPP_HB_ENABLE | SPP_DSCP};
    struct sctp_event_subscribe events = {.sctp_data_io_event = 1, .sctp_association_event = 1};
    /*
     * SCTP_EVENTS is given only the first two members of `events`, because older kernels refuse the longer
     * struct of newer headers.
     */
    return SET_OPTION(fd, SOL_SOCKET, SO_REUSEADDR, on) && SET_OPTION(fd, IPPROTO_SCTP, SCTP_NODELAY, on) &&
           SET_OPTION(fd, IPPROTO_SCTP, SCTP_INITMSG, init) &&
           SET_OPTION(fd, IPPROTO_SCTP, SCTP_RTOINFO, rto) &&
           SET_OPTION(fd, IPPROTO_SCTP, SCTP_ASSOCINFO, limits) &&
           SET_OPTION(fd, IPPROTO_SCTP, SCTP_PEER_ADDR_PARAMS, paths) &&
           !setsockopt(fd, IPPROTO_SCTP, SCTP_EVENTS, &events, 2);
}

static int open_socket(int family)
{
    return socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_SCTP);
}

static unsigned outbound_streams(int fd)
{
    struct sctp_status status = {0};
    socklen_t size = sizeof status;
    return getsockopt(fd, IPPROTO_SCTP, SCTP_STATUS, &status, &size) ? 1 : status.sstat_outstrms;
}

static void on_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct assoc *assoc = watcher->data;
    if (assoc->state != ASSOC_CONNECTING) {
        assoc_service(assoc);
        return;
    }
    int cause = 0;
    socklen_t size = sizeof cause;
    if (getsockopt(watcher->fd, SOL_SOCKET, SO_ERROR, &cause, &size) || cause)
        assoc_abort(assoc, strerror(cause ? cause : errno));
    else
        assoc_established(assoc, outbound_streams(watcher->fd));
}

static struct assoc *wrap(struct transport *transport, int fd, const union address *peer)
{
    struct kernel_assoc *assoc = malloc(sizeof *assoc);
    if (!assoc)
        return NULL;
    assoc_init(&assoc->base, transport, peer);
    ev_io_init(&assoc->reader, on_ready, fd, EV_READ);
    ev_io_init(&assoc->writer, on_ready, fd, EV_WRITE);
    assoc->reader.data = assoc->writer.data = assoc;
    return &assoc->base;
}

static void on_connection(struct acceptor *acceptor, int fd, const union address *peer)
{
    struct listener *listener = CONTAINER_OF(acceptor, struct listener, acceptor);
    struct assoc *assoc = wrap(listener->transport, fd, peer);
    if (assoc)
        assoc_accepted(assoc, outbound_streams(fd), listener->accept, listener->context);
    else
        close(fd);
}

static bool kernel_listen(struct transport *transport, const struct endpoint *local, accept_handler *accept,
                          void *context, struct error *error)
{
    struct packed_addresses packed = pack(local);
    struct listener *listener = malloc(sizeof *listener);
    int fd = listener ? open_socket(packed.family) : -1;
    if (fd < 0 || !tune(fd, transport->dscp) ||
        sctp_bindx(fd, &packed.room->any, (int)local->count, SCTP_BINDX_ADD_ADDR) || listen(fd, SOMAXCONN)) {
        fail_listen(error, "SCTP", packed.room);
        if (fd >= 0)
            close(fd);
        free(listener);
        return false;
    }
    *listener = (struct listener){.transport = transport, .accept = accept, .context = context};
    acceptor_start(&listener->acceptor, transport->loop, fd, on_connection);
    LIST_INSERT_HEAD(&((struct kernel_transport *)transport)->listeners, listener, link);
    return true;
}

/*
 * Binds the addresses one at a time, so that an error can name the address. With port 0, the kernel chooses a
 * port for the first address, and the others share it.
 */
static bool bind_each(int fd, const struct endpoint *local, struct error *error)
{
    for (size_t i = 0; i < local->count; i++) {
        union address address = address_with_port(local->addresses[i], local->port);
        if (sctp_bindx(fd, &address.any, 1, SCTP_BINDX_ADD_ADDR))
            return fail_source(error, &address);
    }
    return true;
}

static struct assoc *kernel_connect(struct transport *transport, const struct endpoint *local,
                                    const struct endpoint *remote, struct error *error)
{
    struct packed_addresses packed = pack(remote);
    int family = pack(local).family == AF_INET6 ? AF_INET6 : packed.family;
    int fd = open_socket(family);
    bool opened = fd >= 0 && tune(fd, transport->dscp);
    bool bound = (opened || fail(error, "%s", strerror(errno))) && bind_each(fd, local, error);
    bool begun =
        bound && (!sctp_connectx(fd, &packed.room->any, (int)remote->count, NULL) || errno == EINPROGRESS);
    struct assoc *assoc = begun ? wrap(transport, fd, packed.room) : NULL;
    if (bound && !assoc)
        fail(error, "%s", strerror(errno));
    if (!assoc && fd >= 0)
        close(fd);
    return assoc;
}

static enum io_result io_failure(void)
{
    return errno == EAGAIN || errno == EINTR ? IO_AGAIN : IO_FAILED;
}

/*
 * Turns an SCTP notification into the result of a read. A restart of the peer is a failure, because the peer
 * has lost its S1 state. SHUTDOWN_COMP is the end: after a shutdown that we began, the socket reports no end
 * of file.
 */
static enum io_result read_notification(const uint8_t *notification, size_t size)
{
    struct sctp_assoc_change change = {0};
    memcpy(&change, notification, LESSER(size, sizeof change));
    if (change.sac_type != SCTP_ASSOC_CHANGE)
        return IO_DONE;
    errno = ECONNRESET;
    if (change.sac_state == SCTP_RESTART)
        return IO_FAILED;
    return change.sac_state == SCTP_SHUTDOWN_COMP ? IO_END : IO_DONE;
}

static enum io_result kernel_receive(struct assoc *assoc, uint8_t *room, size_t size, struct piece *piece)
{
    struct sctp_sndrcvinfo info = {0};
    int flags = 0;
    int got = sctp_recvmsg(fd_of(assoc), room, size, NULL, NULL, &info, &flags);
    if (got <= 0)
        return got ? io_failure() : IO_END;
    if (flags & MSG_NOTIFICATION)
        return read_notification(room, (size_t)got);
    *piece = (struct piece){(size_t)got, ntohl(info.sinfo_ppid), info.sinfo_stream, flags & MSG_EOR};
    return IO_DONE;
}

/*
 * Enlarges the send buffer. It tries SO_SNDBUFFORCE first, which may exceed net.core.wmem_max but needs
 * CAP_NET_ADMIN.
 */
static bool grow_send_buffer(int fd, size_t size)
{
    int wanted = (int)size;
    return SET_OPTION(fd, SOL_SOCKET, SO_SNDBUFFORCE, wanted) ||
           SET_OPTION(fd, SOL_SOCKET, SO_SNDBUF, wanted);
}

/*
 * Sends a message. The kernel takes only a message that fits the send buffer, so the buffer is enlarged when
 * needed.
 */
static enum io_result kernel_send(struct assoc *assoc, const struct sctp_message *message)
{
    struct sctp_sndrcvinfo info = {.sinfo_stream = message->stream, .sinfo_ppid = htonl(message->ppid)};
    struct bytes bytes = message->bytes;
    int sent = sctp_send(fd_of(assoc), bytes.data, bytes.size, &info, MSG_NOSIGNAL);
    if (sent < 0 && errno == EMSGSIZE && grow_send_buffer(fd_of(assoc), bytes.size))
        sent = sctp_send(fd_of(assoc), bytes.data, bytes.size, &info, MSG_NOSIGNAL);
    return sent < 0 ? io_failure() : IO_DONE;
}

static void kernel_watch(struct assoc *base, bool reading, bool writing)
{
    struct kernel_assoc *assoc = (struct kernel_assoc *)base;
    loop_watch(base->transport->loop, &assoc->reader, reading);
    loop_watch(base->transport->loop, &assoc->writer, writing);
}

/*
 * Returns an upper bound on the unacknowledged octets, or SIZE_MAX if unknown. The kernel charges each chunk,
 * with its overhead, to the socket until the chunk is acknowledged. The state is checked afterwards, because
 * the charge also ends when the association is lost.
 */
static size_t kernel_unacknowledged(struct assoc *assoc)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    struct sctp_status status = {0};
    bool known = !getsockopt(fd_of(assoc), SOL_SOCKET, SO_MEMINFO, memory, &(socklen_t){sizeof memory}) &&
                 !getsockopt(fd_of(assoc), IPPROTO_SCTP, SCTP_STATUS, &status, &(socklen_t){sizeof status}) &&
                 status.sstat_state == SCTP_ESTABLISHED;
    return known ? memory[SK_MEMINFO_WMEM_QUEUED] : SIZE_MAX;
}

static void kernel_shutdown(struct assoc *assoc)
{
    if (shutdown(fd_of(assoc), SHUT_WR))
        assoc_abort(assoc, strerror(errno));
}

static void kernel_release(struct assoc *assoc)
{
    struct linger abort_at_once = {.l_onoff = 1};
    /*
     * A zero linger time makes close() send ABORT. If the option cannot be set, close() does an orderly
     * shutdown.
     */
    (void)SET_OPTION(fd_of(assoc), SOL_SOCKET, SO_LINGER, abort_at_once);
    close(fd_of(assoc));
    free(assoc);
}

static void kernel_destroy(struct transport *base)
{
    struct kernel_transport *transport = (struct kernel_transport *)base;
    for (struct listener *listener = LIST_FIRST(&transport->listeners), *next; listener; listener = next) {
        next = LIST_NEXT(listener, link);
        acceptor_close(&listener->acceptor);
        free(listener);
    }
    free(transport);
}

struct transport *kernel_transport_create(struct error *error)
{
    static const struct backend backend = {
        .kind = TRANSPORT_KERNEL,
        .listen = kernel_listen,
        .connect = kernel_connect,
        .receive = kernel_receive,
        .send = kernel_send,
        .watch = kernel_watch,
        .unacknowledged = kernel_unacknowledged,
        .shutdown = kernel_shutdown,
        .release = kernel_release,
        .destroy = kernel_destroy,
    };
    int probe = open_socket(AF_INET);
    if (probe < 0) {
        fail(error, "this kernel has no SCTP (%s); run 'modprobe sctp', or set the transport to udp or auto",
             strerror(errno));
        return NULL;
    }
    close(probe);
    struct kernel_transport *transport = calloc(1, sizeof *transport);
    if (!transport) {
        fail_no_memory(error);
        return NULL;
    }
    transport->base.backend = &backend;
    return &transport->base;
}
