/*
 * This file wraps the sockets of libusrsctp, and gives them the same SCTP parameters as the kernel back end.
 */
#include "library.h"

#include <errno.h>
#include <string.h>
#include <usrsctp.h>

/* The receive window is no larger than the burst that a UDP socket can hold with the default buffer limit. */
#define RECEIVE_WINDOW (128 * 1024)
/*
 * The send buffer is small, because libusrsctp uses about 400 octets of memory for even the smallest message.
 */
#define SEND_BUFFER (32 * 1024)

void library_start(packet_output *output)
{
    usrsctp_init_nothreads(0, output, NULL);
    usrsctp_sysctl_set_sctp_sendspace(SEND_BUFFER);
    usrsctp_sysctl_set_sctp_nr_outgoing_streams_default(STREAMS_WANTED);
    usrsctp_sysctl_set_sctp_rto_min_default(RTO_MIN_MS);
    usrsctp_sysctl_set_sctp_rto_initial_default(RTO_INITIAL_MS);
    usrsctp_sysctl_set_sctp_rto_max_default(RTO_MAX_MS);
    usrsctp_sysctl_set_sctp_init_rto_max_default(RTO_MAX_MS);
    usrsctp_sysctl_set_sctp_heartbeat_interval_default(HEARTBEAT_MS);
    usrsctp_sysctl_set_sctp_assoc_rtx_max_default(MAX_RETRANSMISSIONS);
    usrsctp_sysctl_set_sctp_path_rtx_max_default(MAX_RETRANSMISSIONS);
    /* Turn off address reconfiguration, so that libusrsctp's helper thread never sends a packet. */
    usrsctp_sysctl_set_sctp_auto_asconf(0);
    usrsctp_sysctl_set_sctp_asconf_enable(0);
    usrsctp_sysctl_set_sctp_auth_enable(0);
    usrsctp_sysctl_set_sctp_reconfig_enable(0);
    usrsctp_sysctl_set_sctp_pr_enable(0);
    usrsctp_sysctl_set_sctp_ecn_enable(0);
}

/*
 * Runs libusrsctp's timers until it can shut down. It frees closed sockets from those timers, and
 * usrsctp_finish fails while any remain.
 */
void library_stop(void)
{
    for (unsigned tries = 0; usrsctp_finish() && tries < 100; tries++)
        usrsctp_handle_timers(100);
}

#define SET_OPTION(socket, level, name, value)                                                               \
    (!usrsctp_setsockopt(socket, level, name, &(value), sizeof(value)))

static bool tune(struct socket *socket)
{
    int on = 1;
    int window = RECEIVE_WINDOW;
    struct linger abort_at_once = {.l_onoff = 1};
    struct sctp_event changes = {.se_assoc_id = SCTP_ALL_ASSOC, .se_type = SCTP_ASSOC_CHANGE, .se_on = 1};
    return !usrsctp_set_non_blocking(socket, 1) && SET_OPTION(socket, SOL_SOCKET, SO_RCVBUF, window) &&
           SET_OPTION(socket, SOL_SOCKET, SO_LINGER, abort_at_once) &&
           SET_OPTION(socket, IPPROTO_SCTP, SCTP_NODELAY, on) &&
           SET_OPTION(socket, IPPROTO_SCTP, SCTP_RECVRCVINFO, on) &&
           SET_OPTION(socket, IPPROTO_SCTP, SCTP_EVENT, changes);
}

struct socket *library_open(uint32_t port, void *handle)
{
    struct sockaddr_conn local = {
        .sconn_family = AF_CONN, .sconn_port = htons((uint16_t)port), .sconn_addr = handle};
    struct socket *socket = usrsctp_socket(AF_CONN, SOCK_STREAM, IPPROTO_SCTP, NULL, NULL, 0, NULL);
    if (!socket || (tune(socket) && !usrsctp_bind(socket, (struct sockaddr *)&local, sizeof local)))
        return socket;
    int cause = errno;
    usrsctp_close(socket);
    errno = cause;
    return NULL;
}

struct socket *library_accept(struct socket *listener)
{
    struct socket *socket = usrsctp_accept(listener, NULL, NULL);
    if (!socket || tune(socket))
        return socket;
    usrsctp_close(socket);
    return NULL;
}

bool library_connect(struct socket *socket, uint32_t port, void *handle)
{
    struct sockaddr_conn peer = {
        .sconn_family = AF_CONN, .sconn_port = htons((uint16_t)port), .sconn_addr = handle};
    return !usrsctp_connect(socket, (struct sockaddr *)&peer, sizeof peer) || errno == EINPROGRESS;
}

enum handshake library_handshake(struct socket *socket, unsigned *streams)
{
    struct sctp_status status = {0};
    socklen_t size = sizeof status;
    if (usrsctp_getsockopt(socket, IPPROTO_SCTP, SCTP_STATUS, &status, &size) ||
        status.sstat_state == SCTP_CLOSED)
        return HANDSHAKE_FAILED;
    if (status.sstat_state == SCTP_COOKIE_WAIT || status.sstat_state == SCTP_COOKIE_ECHOED)
        return HANDSHAKE_UNDER_WAY;
    *streams = status.sstat_outstrms;
    return HANDSHAKE_DONE;
}

size_t library_unacknowledged(struct socket *socket)
{
    /* libusrsctp implements FreeBSD's SCTP_GET_SNDBUF_USE and its struct, but its header omits them. */
    enum { GET_SNDBUF_USE = 0x1101 };
    struct {
        sctp_assoc_t assoc_id;
        uint32_t send_octets, receive_octets;
    } use = {0};
    struct sctp_status status = {0};
    bool known =
        socket && !usrsctp_getsockopt(socket, IPPROTO_SCTP, GET_SNDBUF_USE, &use, &(socklen_t){sizeof use}) &&
        !usrsctp_getsockopt(socket, IPPROTO_SCTP, SCTP_STATUS, &status, &(socklen_t){sizeof status}) &&
        status.sstat_state == SCTP_ESTABLISHED;
    return known ? use.send_octets : SIZE_MAX;
}

static enum io_result io_failure(void)
{
    return errno == EAGAIN ? IO_AGAIN : IO_FAILED;
}

/*
 * Turns an SCTP notification into the result of a read. A restart of the peer is a failure, because the peer
 * has lost its S1 state.
 */
static enum io_result read_notification(const uint8_t *notification, size_t size)
{
    struct sctp_assoc_change change = {0};
    memcpy(&change, notification, LESSER(size, sizeof change));
    if (change.sac_state == SCTP_COMM_UP)
        return IO_DONE;
    errno = change.sac_state == SCTP_RESTART ? ECONNRESET : ECONNABORTED;
    return change.sac_state == SCTP_SHUTDOWN_COMP ? IO_END : IO_FAILED;
}

enum io_result library_receive(struct socket *socket, uint8_t *room, size_t size, struct piece *piece)
{
    struct sctp_rcvinfo info = {0};
    socklen_t info_size = sizeof info;
    unsigned info_type = 0;
    int flags = 0;
    ssize_t got = usrsctp_recvv(socket, room, size, NULL, NULL, &info, &info_size, &info_type, &flags);
    if (got <= 0)
        return got ? io_failure() : IO_END;
    if (flags & MSG_NOTIFICATION)
        return read_notification(room, (size_t)got);
    *piece = (struct piece){(size_t)got, ntohl(info.rcv_ppid), info.rcv_sid, flags & MSG_EOR};
    return IO_DONE;
}

static bool set_send_buffer(struct socket *socket, size_t size)
{
    int wanted = (int)size;
    return SET_OPTION(socket, SOL_SOCKET, SO_SNDBUF, wanted);
}

/*
 * libusrsctp takes only a message that fits the send buffer, so the buffer is enlarged during the send of a
 * large one.
 */
enum io_result library_send(struct socket *socket, const struct sctp_message *message)
{
    struct sctp_sndinfo info = {.snd_sid = message->stream, .snd_ppid = htonl(message->ppid)};
    bool enlarged = message->bytes.size > SEND_BUFFER / 4 &&
                    set_send_buffer(socket, 2 * message->bytes.size + SEND_BUFFER);
    ssize_t sent = usrsctp_sendv(socket, message->bytes.data, message->bytes.size, NULL, 0, &info,
                                 sizeof info, SCTP_SENDV_SNDINFO, 0);
    enum io_result result = sent < 0 ? io_failure() : IO_DONE;
    if (enlarged)
        set_send_buffer(socket, SEND_BUFFER); /* if this fails, the buffer just stays large */
    return result;
}
