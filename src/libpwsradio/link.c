/*
 * This file connects to pwsd, reads and writes lines without blocking, and reconnects when the socket closes.
 */
#include "radio.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define RECONNECT_AFTER_MS 100
#define CLAIM_AGAIN_AFTER_MS 2000

static int64_t host_ms(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now); /* it cannot fail with these arguments */
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void try_to_connect(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    char reason[128];
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && !connect(fd, (const struct sockaddr *)&radio->address, sizeof radio->address)) {
        link->fd = fd;
        link->last_errno = 0;
        link->retry_at_ms = host_ms() + CLAIM_AGAIN_AFTER_MS;
        return;
    }
    int cause = errno;
    if (cause != link->last_errno)
        pwsi_log(&radio->options, PWS_LOG_WARNING,
                 "cannot connect to %s: %s; no warning goes on air until pwsd is there",
                 radio->address.sun_path, strerror_r(cause, reason, sizeof reason));
    link->last_errno = cause;
    link->retry_at_ms = host_ms() + RECONNECT_AFTER_MS;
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
    link->skipping = false;
    link->retry_at_ms = host_ms() + RECONNECT_AFTER_MS;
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
 * Arranges for the hello to be sent again while pwsd has refused some cells. Another eNB may have released
 * them since, or they may have been added to pwsd's configuration.
 */
static void claim_again_if_refused(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    int granted = radio->granted;
    if (granted < 0 || (size_t)granted >= link->stated || link->out_used || host_ms() < link->retry_at_ms)
        return;
    link->stated = 0;
    link->retry_at_ms = host_ms() + CLAIM_AGAIN_AFTER_MS;
}

void pwsi_link_turn(struct pws_radio *radio, int wait_ms)
{
    struct link *link = &radio->link;
    if (link->fd < 0 && host_ms() >= link->retry_at_ms)
        try_to_connect(radio);
    struct pollfd readable = {.fd = link->fd, .events = POLLIN};
    bool has_input = poll(&readable, 1, wait_ms) > 0;
    if (link->fd < 0)
        return;
    claim_again_if_refused(radio);
    pwsi_transmit(radio);
    if (!write_lines(link) || (has_input && !read_lines(radio)))
        disconnect(radio);
}
