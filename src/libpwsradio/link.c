/*
 * This file connects to pwsd, reads and writes lines without blocking, and reconnects when the socket closes.
 */
#include "radio.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define RECONNECT_AFTER_MS 100
#define CLAIM_AGAIN_AFTER_MS 2000

static void try_to_connect(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    char reason[128];
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && !connect(fd, (const struct sockaddr *)&radio->address, sizeof radio->address)) {
        link->fd = fd;
        link->last_errno = 0;
        link->retry_at_ms = pwsi_clock_ms(CLOCK_MONOTONIC) + CLAIM_AGAIN_AFTER_MS;
        return;
    }
    int cause = errno;
    if (cause != link->last_errno)
        pwsi_log(&radio->options, PWS_LOG_WARNING,
                 "cannot connect to %s: %s; no warning goes on air until pwsd is there",
                 radio->address.sun_path, strerror_r(cause, reason, sizeof reason));
    link->last_errno = cause;
    link->retry_at_ms = pwsi_clock_ms(CLOCK_MONOTONIC) + RECONNECT_AFTER_MS;
    if (fd >= 0)
        close(fd);
}

/* Closes the socket and takes all warnings off the air, because pwsd can no longer stop or count them. */
static void disconnect(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    close(link->fd);
    link->fd = -1;
    link->in_used = link->out_used = link->stated = link->complaints = 0;
    link->skipping = link->has_more = false;
    pwsi_s1_disconnected(&radio->s1);
    link->retry_at_ms = pwsi_clock_ms(CLOCK_MONOTONIC) + RECONNECT_AFTER_MS;
    radio->granted = -1;
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++) {
        cell->stated = cell->told_down = false;
        for (struct warning_sib *sib = cell->sibs; sib < cell->sibs + WARNING_SIBS; sib++) {
            pwsi_clear(cell, sib);
            sib->first_of_connection = sib->queued;
        }
    }
    pwsi_log(&radio->options, PWS_LOG_WARNING, "pwsd closed the connection; its warnings are off the air");
}

static bool would_block(void)
{
    return errno == EAGAIN || errno == EINTR;
}

/* Reads once, and handles each complete line. Returns false if the connection has ended. */
static bool read_lines(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    ssize_t got = recv(link->fd, link->in + link->in_used, link->in_size - link->in_used, 0);
    if (got <= 0)
        return got < 0 && would_block();
    const char *start = link->in;
    const char *end = link->in + link->in_used + got;
    for (const char *stop; (stop = memchr(start, '\n', (size_t)(end - start))); start = stop + 1) {
        if (!link->skipping && stop > start)
            pwsi_receive(radio, start, (size_t)(stop - start));
        link->skipping = false;
    }
    link->skipping |= (size_t)(end - start) == link->in_size;
    link->in_used = link->skipping ? 0 : (size_t)(end - start);
    memmove(link->in, start, link->in_used);
    return true;
}

/* Sends as much of link.out as the socket takes. Returns false if the connection has ended. */
static bool write_lines(struct link *link)
{
    ssize_t sent = link->out_used ? send(link->fd, link->out, link->out_used, MSG_NOSIGNAL) : 0;
    if (sent < 0)
        return would_block();
    link->out_used -= (size_t)sent;
    memmove(link->out, link->out + sent, link->out_used);
    return true;
}

/*
 * Arranges for the `hello` line, which asks pwsd for the eNB's cells, to be sent again while pwsd has refused
 * some of them. Another eNB may have released those cells since, or they may have been added to pwsd's
 * configuration.
 */
static void claim_again_if_refused(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    int granted = radio->granted;
    if (granted < 0 || (size_t)granted >= link->stated || link->out_used ||
        pwsi_clock_ms(CLOCK_MONOTONIC) < link->retry_at_ms)
        return;
    link->stated = 0;
    link->retry_at_ms = pwsi_clock_ms(CLOCK_MONOTONIC) + CLAIM_AGAIN_AFTER_MS;
}

/*
 * Waits up to `wait_ms` for input from pwsd, for an S1 request that the eNB hands over, or for room to send
 * more. Returns whether pwsd's socket must be read.
 */
static bool wait_for_work(struct pws_radio *radio, int wait_ms)
{
    struct pollfd watched[] = {
        {.fd = radio->link.fd, .events = radio->link.has_more ? POLLIN | POLLOUT : POLLIN},
        {.fd = radio->s1.wake_fd, .events = POLLIN},
    };
    if (poll(watched, 2, wait_ms) <= 0)
        return false;
    if (watched[1].revents)
        eventfd_read(radio->s1.wake_fd, &(eventfd_t){0});
    return watched[0].revents & ~POLLOUT;
}

/*
 * Sends the lines that are due, and returns false if the connection has ended. On a new connection the order
 * matters. First, `s1-open` tells pwsd how many S1 requests are waiting. pwsd then keeps its saved warnings
 * off the air, because one of those requests may be a Kill. Next, `hello` tells pwsd which cells the eNB
 * transmits, and then the waiting requests follow. `hello` is added only to an empty output buffer, so
 * `s1-open` is written to the socket by itself.
 */
static bool send_due_lines(struct pws_radio *radio)
{
    if (pwsi_s1_open(radio) && !write_lines(&radio->link))
        return false;
    claim_again_if_refused(radio);
    pwsi_transmit(radio);
    radio->link.has_more = pwsi_s1_transmit(radio);
    return write_lines(&radio->link);
}

void pwsi_link_turn(struct pws_radio *radio, int wait_ms)
{
    struct link *link = &radio->link;
    if (link->fd < 0 && pwsi_clock_ms(CLOCK_MONOTONIC) >= link->retry_at_ms)
        try_to_connect(radio);
    bool has_input = wait_for_work(radio, wait_ms);
    if (link->fd >= 0 && (!send_due_lines(radio) || (has_input && !read_lines(radio))))
        disconnect(radio);
}
