/*
 * This LD_PRELOAD library gives a program one SCTP socket on a host whose kernel has no SCTP. `make interop`
 * uses it for srsenb, and it serves srsepc too. The socket runs on libusrsctp, as SCTP in UDP (RFC 6951), so
 * its peer can be pws-mme with `--transport udp`. PWS_SCTP_UDP_PORT holds the UDP port of the side that
 * listens.
 *
 * The program sees the kernel's one-to-many interface for IPv4, with one association at a time. As with the
 * kernel, a message that is longer than the reader's buffer arrives in pieces, and only the last has MSG_EOR.
 * The program's descriptor is an eventfd, which is readable whenever there may be something to receive.
 */
#include "io/sctp/library.h"

#include <dlfcn.h>
#include <errno.h>
#include <netinet/sctp.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#define TICK_MS 10
#define ASSOCIATION_ID 1

/* usrsctp.h cannot be included together with netinet/sctp.h, so these functions are declared here. */
void usrsctp_register_address(void *handle);
void usrsctp_conninput(void *handle, const void *packet, size_t size, uint8_t ecn);
void usrsctp_handle_timers(uint32_t elapsed_ms);
void usrsctp_close(struct socket *socket);
int usrsctp_listen(struct socket *socket, int backlog);

/* Calls the C library's own function, in place of the one that this file defines. */
#define LIBC(function) (__extension__(__typeof__(&(function))) dlsym(RTLD_NEXT, #function))

/* The one emulated SCTP socket. The lock guards all its members, and every call into libusrsctp. */
static struct {
    pthread_mutex_t lock;
    atomic_int fd;            /* the descriptor that the program has for its SCTP socket; or -1 */
    int udp;                  /* the UDP socket, which stays open when the program opens a new SCTP socket */
    struct sockaddr_in local; /* the address and SCTP port that the program bound */
    struct sockaddr_in udp_peer; /* where packets are sent */
    in_port_t peer_port;         /* the peer's SCTP port, in network byte order */
    struct socket *listener;     /* NULL unless the program listens */
    struct socket *association;  /* NULL while there is none */
} sctp = {.lock = PTHREAD_MUTEX_INITIALIZER, .fd = -1, .udp = -1};

static bool is_emulated(int fd)
{
    return fd >= 0 && fd == sctp.fd;
}

/* Releases the lock, and returns 0, or -1 with errno set to `cause`. */
static int unlock_and_return(bool succeeded, int cause)
{
    pthread_mutex_unlock(&sctp.lock);
    errno = cause;
    return succeeded ? 0 : -1;
}

/* Lets the thread that feeds libusrsctp run for a moment. The lock must be held. */
static void wait_for_packets(void)
{
    pthread_mutex_unlock(&sctp.lock);
    usleep(1000 * TICK_MS);
    pthread_mutex_lock(&sctp.lock);
}

static void discard(struct socket **socket)
{
    if (*socket)
        usrsctp_close(*socket);
    *socket = NULL;
}

/* libusrsctp calls this for each packet. A packet that cannot be sent is lost, and SCTP sends it again. */
static int send_packet(void *handle, void *packet, size_t size, uint8_t tos, uint8_t set_df)
{
    sendto(sctp.udp, packet, size, MSG_DONTWAIT, (struct sockaddr *)&sctp.udp_peer, sizeof sctp.udp_peer);
    return 0;
}

static void receive_packet(void)
{
    static uint8_t packet[UINT16_MAX];
    socklen_t peer_size = sizeof sctp.udp_peer;
    ssize_t size = recvfrom(sctp.udp, packet, sizeof packet, MSG_DONTWAIT, (struct sockaddr *)&sctp.udp_peer,
                            &peer_size);
    if (size < (ssize_t)sizeof sctp.peer_port)
        return;
    memcpy(&sctp.peer_port, packet, sizeof sctp.peer_port); /* an SCTP packet starts with its source port */
    usrsctp_conninput(&sctp, packet, (size_t)size, 0);
    struct socket *accepted = sctp.listener ? library_accept(sctp.listener) : NULL;
    if (accepted) {
        discard(&sctp.association);
        sctp.association = accepted;
    }
}

/*
 * This thread gives libusrsctp each UDP packet, and runs its timers. After each step it wakes the program, in
 * case a message is ready.
 */
static void *run_packets(void *unused)
{
    for (;;) {
        bool has_packet = poll(&(struct pollfd){.fd = sctp.udp, .events = POLLIN}, 1, TICK_MS) > 0;
        pthread_mutex_lock(&sctp.lock);
        if (has_packet)
            receive_packet();
        else
            usrsctp_handle_timers(TICK_MS);
        if (sctp.association)
            eventfd_write(sctp.fd, 1);
        pthread_mutex_unlock(&sctp.lock);
    }
    return NULL;
}

static in_port_t listeners_udp_port(void)
{
    const char *port = getenv("PWS_SCTP_UDP_PORT");
    return htons(port ? (uint16_t)strtoul(port, NULL, 10) : DEFAULT_UDP_PORT);
}

/*
 * The first call binds the UDP socket to the program's address, and starts libusrsctp. A `port` of 0 takes
 * any free port. Returns false with errno set.
 */
static bool start_udp(in_port_t port)
{
    if (sctp.udp >= 0)
        return true;
    struct sockaddr_in local = {AF_INET, port, sctp.local.sin_addr, {0}};
    int udp = LIBC(socket)(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (udp < 0 || LIBC(bind)(udp, (struct sockaddr *)&local, sizeof local)) {
        int cause = errno;
        close(udp);
        errno = cause;
        return false;
    }
    sctp.udp = udp;
    library_start(send_packet);
    usrsctp_register_address(&sctp);
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_packets, NULL))
        abort();
    return true;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library uses reserved names */

int socket(int domain, int type, int protocol)
{
    if (protocol != IPPROTO_SCTP)
        return LIBC(socket)(domain, type, protocol);
    if (sctp.fd >= 0) {
        errno = EMFILE;
        return -1;
    }
    sctp.fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    return sctp.fd;
}

int close(int fd)
{
    if (is_emulated(fd)) {
        pthread_mutex_lock(&sctp.lock);
        discard(&sctp.association);
        discard(&sctp.listener);
        sctp.fd = -1;
        pthread_mutex_unlock(&sctp.lock);
    }
    return LIBC(close)(fd);
}

/* Socket options are accepted and ignored, because src/io/sctp/library.c sets the association's options. */
int setsockopt(int fd, int level, int name, const void *value, socklen_t size)
{
    return is_emulated(fd) ? 0 : LIBC(setsockopt)(fd, level, name, value, size);
}

int getsockopt(int fd, int level, int name, void *value, socklen_t *size)
{
    if (!is_emulated(fd))
        return LIBC(getsockopt)(fd, level, name, value, size);
    memset(value, 0, *size);
    return 0;
}

int bind(int fd, __CONST_SOCKADDR_ARG address, socklen_t size)
{
    if (!is_emulated(fd))
        return LIBC(bind)(fd, address, size);
    pthread_mutex_lock(&sctp.lock);
    sctp.local = *address.__sockaddr_in__;
    return unlock_and_return(true, 0);
}

int listen(int fd, int backlog)
{
    if (!is_emulated(fd))
        return LIBC(listen)(fd, backlog);
    pthread_mutex_lock(&sctp.lock);
    if (start_udp(listeners_udp_port()))
        sctp.listener = library_open(ntohs(sctp.local.sin_port), &sctp);
    bool listens = sctp.listener && !usrsctp_listen(sctp.listener, backlog);
    return unlock_and_return(listens, errno);
}

/* Blocks until the handshake has succeeded or failed, as the kernel's connect does. */
int connect(int fd, __CONST_SOCKADDR_ARG address, socklen_t size)
{
    if (!is_emulated(fd))
        return LIBC(connect)(fd, address, size);
    const struct sockaddr_in *peer = address.__sockaddr_in__;
    pthread_mutex_lock(&sctp.lock);
    sctp.udp_peer = (struct sockaddr_in){AF_INET, listeners_udp_port(), peer->sin_addr, {0}};
    if (start_udp(0))
        sctp.association = library_open(ntohs(sctp.local.sin_port), &sctp);
    if (!sctp.association || !library_connect(sctp.association, ntohs(peer->sin_port), &sctp))
        return unlock_and_return(false, errno);
    unsigned streams = 0;
    while (sctp.association && library_handshake(sctp.association, &streams) == HANDSHAKE_UNDER_WAY)
        wait_for_packets();
    if (!streams)
        discard(&sctp.association);
    return unlock_and_return(streams > 0, ECONNREFUSED);
}

/*
 * Writes the notification for an association that has ended, and returns its size. An orderly end is reported
 * as SCTP_SHUTDOWN_EVENT, and any other as an unreachable peer.
 */
static int notify_of_end(enum io_result result, void *buffer, size_t room)
{
    union sctp_notification event = {0};
    if (result == IO_END)
        event.sn_shutdown_event = (struct sctp_shutdown_event){
            .sse_type = SCTP_SHUTDOWN_EVENT, .sse_length = sizeof event, .sse_assoc_id = ASSOCIATION_ID};
    else
        event.sn_paddr_change = (struct sctp_paddr_change){.spc_type = SCTP_PEER_ADDR_CHANGE,
                                                           .spc_length = sizeof event,
                                                           .spc_state = SCTP_ADDR_UNREACHABLE,
                                                           .spc_assoc_id = ASSOCIATION_ID};
    memcpy(buffer, &event, LESSER(room, sizeof event));
    return (int)LESSER(room, sizeof event);
}

/* Never blocks: with nothing to receive, it fails with EAGAIN. */
int sctp_recvmsg(int fd, void *buffer, size_t room, struct sockaddr *from, socklen_t *from_size,
                 struct sctp_sndrcvinfo *info, int *flags)
{
    struct piece piece = {0};
    pthread_mutex_lock(&sctp.lock);
    eventfd_read(fd, &(eventfd_t){0});
    enum io_result result =
        sctp.association ? library_receive(sctp.association, buffer, room, &piece) : IO_AGAIN;
    if (result == IO_DONE)
        eventfd_write(fd, 1); /* more may be waiting */
    else if (result != IO_AGAIN)
        discard(&sctp.association);
    struct sockaddr_in peer = {AF_INET, sctp.peer_port, sctp.udp_peer.sin_addr, {0}};
    pthread_mutex_unlock(&sctp.lock);

    if (result == IO_AGAIN || (result == IO_DONE && !piece.size)) {
        errno = EAGAIN;
        return -1;
    }
    memcpy(from, &peer, LESSER(*from_size, sizeof peer));
    *from_size = sizeof peer;
    *info = (struct sctp_sndrcvinfo){
        .sinfo_stream = piece.stream, .sinfo_ppid = htonl(piece.ppid), .sinfo_assoc_id = ASSOCIATION_ID};
    if (result != IO_DONE) {
        *flags = MSG_NOTIFICATION | MSG_EOR;
        return notify_of_end(result, buffer, room);
    }
    *flags = piece.last ? MSG_EOR : 0;
    return (int)piece.size;
}

int sctp_send(int fd, const void *data, size_t size, const struct sctp_sndrcvinfo *info, int flags)
{
    struct sctp_message message = {{data, size}, ntohl(info->sinfo_ppid), info->sinfo_stream};
    enum io_result result = IO_FAILED;
    pthread_mutex_lock(&sctp.lock);
    while (is_emulated(fd) && sctp.association &&
           (result = library_send(sctp.association, &message)) == IO_AGAIN && !(flags & MSG_DONTWAIT))
        wait_for_packets();
    return unlock_and_return(result == IO_DONE, result == IO_AGAIN ? EAGAIN : EPIPE) ? -1 : (int)size;
}

int sctp_sendmsg(int fd, const void *data, size_t size, struct sockaddr *to, socklen_t to_size, uint32_t ppid,
                 uint32_t flags, uint16_t stream, uint32_t time_to_live, uint32_t context)
{
    return sctp_send(fd, data, size, &(struct sctp_sndrcvinfo){.sinfo_stream = stream, .sinfo_ppid = ppid},
                     0);
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
