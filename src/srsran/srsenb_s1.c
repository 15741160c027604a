/*
 * This file lets srsenb keep its own S1 association while pwsd handles the warning procedures. The linker
 * redirects srsenb's calls of sctp_recvmsg and close to this file (ld --wrap). Write-Replace Warning and Kill
 * requests are taken out of what srsenb reads, and given to libpwsradio. A thread of this file sends pwsd's
 * responses and indications on srsenb's socket.
 */
#include "srsenb_s1.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/sctp.h>
#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define S1AP_PORT 36412 /* srsenb always connects to this port of the MME */
#define S1AP_PPID 18
#define THE_MME 0 /* the library's number for srsenb's only MME */
/*
 * The size of the buffer that reassembles a request. It is one octet more than pws_radio_s1_put accepts, so
 * that libpwsradio refuses and logs a request that is too long, and never takes a truncated one.
 */
#define REQUEST_ROOM ((1 << 20) + 1)
#define LONGEST_ANSWER (4 << 20)  /* octets that pws_radio_s1_get can return */
#define SEND_AGAIN_AFTER_US 10000 /* the pause when the socket's send buffer is full */

/*
 * A message that is longer than srsenb's buffer arrives in pieces. This says what to do with the next piece.
 */
enum next_piece { STARTS_A_MESSAGE, CONTINUES_A_WARNING, CONTINUES_ANOTHER_MESSAGE };

/* The lock guards all of this, and is never held during a call that can block. */
static struct {
    pthread_mutex_t lock;
    struct pws_radio *radio; /* NULL if PWS_SOCKET is not set */
    atomic_int fd;           /* srsenb's S1 socket, from S1 Setup Response until it is closed; otherwise -1 */
    sctp_assoc_t association;
    /*
     * Rises each time that srsenb closes its S1 socket. Comparing `fd` would not reveal a reconnection,
     * because the new socket may have the same descriptor number.
     */
    unsigned generation;
    enum next_piece next_piece;
    uint8_t *request;    /* the pieces of the warning request that have arrived so far */
    size_t request_size; /* in octets */
} s1 = {.lock = PTHREAD_MUTEX_INITIALIZER, .fd = -1};

/* Returns whether the data is an S1 SETUP RESPONSE: a successful outcome of procedure 17. */
static bool is_setup_response(const uint8_t *data, size_t size, const struct sockaddr_in *from)
{
    return from->sin_port == htons(S1AP_PORT) && size >= 2 && data[0] == 0x20 && data[1] == 17;
}

static void begin_association(int fd, const struct sockaddr_in *mme, sctp_assoc_t association)
{
    char name[INET_ADDRSTRLEN];
    s1.fd = fd;
    s1.association = association;
    s1.next_piece = STARTS_A_MESSAGE;
    pws_radio_mme_up(s1.radio, THE_MME, inet_ntop(AF_INET, &mme->sin_addr, name, sizeof name));
}

/*
 * Takes one piece of a message from the MME. Returns true if it belongs to a warning request, which srsenb
 * must not see. If the library refuses a request, it logs the reason, and the MME gets no response.
 */
static bool take_piece(const uint8_t *data, size_t size, bool is_last)
{
    if (s1.next_piece == STARTS_A_MESSAGE) {
        s1.next_piece = pws_s1_is_warning(data, size) ? CONTINUES_A_WARNING : CONTINUES_ANOTHER_MESSAGE;
        s1.request_size = 0;
    }
    bool is_warning = s1.next_piece == CONTINUES_A_WARNING;
    if (is_warning) {
        size_t room = REQUEST_ROOM - s1.request_size;
        size_t kept = size < room ? size : room;
        memcpy(s1.request + s1.request_size, data, kept);
        s1.request_size += kept;
    }
    if (is_warning && is_last)
        pws_radio_s1_put(s1.radio, THE_MME, s1.request, s1.request_size);
    if (is_last)
        s1.next_piece = STARTS_A_MESSAGE;
    return is_warning;
}

int real_sctp_recvmsg(int fd, void *buffer, size_t room, struct sockaddr_in *from, socklen_t *from_size,
                      struct sctp_sndrcvinfo *info, int *flags) __asm__("__real_sctp_recvmsg");
int wrap_sctp_recvmsg(int fd, void *buffer, size_t room, struct sockaddr_in *from, socklen_t *from_size,
                      struct sctp_sndrcvinfo *info, int *flags) __asm__("__wrap_sctp_recvmsg");

/*
 * srsenb reads all its SCTP sockets through this call, so NGAP and SCTP notifications pass here too. For a
 * piece of a warning request, the call fails with EAGAIN, which srsenb ignores.
 */
int wrap_sctp_recvmsg(int fd, void *buffer, size_t room, struct sockaddr_in *from, socklen_t *from_size,
                      struct sctp_sndrcvinfo *info, int *flags)
{
    int size = real_sctp_recvmsg(fd, buffer, room, from, from_size, info, flags);
    if (size <= 0 || *flags & MSG_NOTIFICATION)
        return size;
    bool is_warning = false;
    pthread_mutex_lock(&s1.lock);
    if (s1.radio && s1.fd == fd)
        is_warning = take_piece(buffer, (size_t)size, *flags & MSG_EOR);
    else if (s1.radio && is_setup_response(buffer, (size_t)size, from))
        begin_association(fd, from, info->sinfo_assoc_id);
    pthread_mutex_unlock(&s1.lock);
    if (!is_warning)
        return size;
    errno = EAGAIN;
    return -1;
}

int real_close(int fd) __asm__("__real_close");
int wrap_close(int fd) __asm__("__wrap_close");

/* srsenb closes its S1 socket when the association ends, and opens a new one to reconnect. */
int wrap_close(int fd)
{
    if (fd >= 0 && fd == s1.fd) {
        pthread_mutex_lock(&s1.lock);
        s1.fd = -1;
        s1.generation++;
        pws_radio_mme_down(s1.radio, THE_MME);
        pthread_mutex_unlock(&s1.lock);
    }
    return real_close(fd);
}

/*
 * Sends one PDU on stream 0, and is called with the lock held. While the send buffer is full it waits without
 * the lock, so that an MME which does not read cannot block srsenb. The PDU is discarded if the socket is
 * closed.
 */
static void send_to_mme(const uint8_t *pdu, size_t size)
{
    struct sctp_sndrcvinfo info = {.sinfo_ppid = htonl(S1AP_PPID), .sinfo_assoc_id = s1.association};
    for (unsigned generation = s1.generation; s1.fd >= 0 && generation == s1.generation;) {
        if (sctp_send(s1.fd, pdu, size, &info, MSG_DONTWAIT | MSG_NOSIGNAL) >= 0)
            return;
        if (errno != EAGAIN && errno != EINTR) {
            fprintf(stderr, "pws: cannot send a PDU of %zu octets to the MME: %s\n", size, strerror(errno));
            return;
        }
        pthread_mutex_unlock(&s1.lock);
        usleep(SEND_AGAIN_AFTER_US);
        pthread_mutex_lock(&s1.lock);
    }
}

/* This thread passes each PDU from pwsd to the MME, for as long as srsenb runs. */
static void *run_sender(void *radio)
{
    static uint8_t pdu[LONGEST_ANSWER];
    struct pollfd readable = {.fd = pws_radio_s1_fd(radio), .events = POLLIN};
    while (poll(&readable, 1, -1) >= 0 || errno == EINTR) {
        unsigned mme = 0;
        pthread_mutex_lock(&s1.lock);
        size_t size = pws_radio_s1_get(radio, &mme, pdu, sizeof pdu);
        if (size && size <= sizeof pdu)
            send_to_mme(pdu, size);
        pthread_mutex_unlock(&s1.lock);
    }
    fprintf(stderr, "pws: no more responses can be sent to the MME: %s\n", strerror(errno));
    return NULL;
}

bool pws_srsenb_s1_start(struct pws_radio *radio)
{
    static uint8_t request[REQUEST_ROOM];
    pthread_t thread;
    pthread_mutex_lock(&s1.lock);
    s1.request = request;
    s1.radio = radio;
    pthread_mutex_unlock(&s1.lock);
    int cause = pthread_create(&thread, NULL, run_sender, radio);
    if (cause)
        fprintf(stderr, "pws: cannot start the thread for S1: %s\n", strerror(cause));
    return !cause;
}
