/*
 * This program connects one SCTP association to standard input and output, so that a test can play any peer.
 *
 *   sctp_pipe kernel|udp connect|listen ADDRESS[,ADDRESS] PORT UDP_PORT [STREAMS]
 *
 * It prints a line for each event: "listening", "up STREAMS", "message STREAM PPID HEX", "sent" and
 * "closed REASON". It reads these commands, one on each line:
 *
 *   send TIMES STREAM PPID HEX   send the message that many times, and then print "sent"
 *   pause, resume                stop reading from the association, or start again
 *   quiet                        stop printing the messages that arrive
 *   finish, abort                end the association with SHUTDOWN, or with ABORT
 *
 * With "listen", it serves one peer at a time. The argument STREAMS limits the peer's outbound streams.
 */
#include "base/buffer.h"
#include "io/jsonl/unix.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/sctp/transport.h"

#include <netinet/sctp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SENDS_PER_TURN 64

/* This is declared here because usrsctp.h conflicts with netinet/sctp.h. */
int usrsctp_sysctl_set_sctp_nr_incoming_streams_default(uint32_t value);

static struct {
    struct ev_loop *loop;
    struct assoc *assoc;
    ev_io commands;
    ev_timer later;
    struct buffer in;
    struct arena arena;
    struct sctp_message message;
    unsigned long times; /* how many more times `message` is to be sent */
    uint16_t streams;
    bool quiet;
} peer = {.streams = 64};

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
int __real_setsockopt(int fd, int level, int name, const void *value, socklen_t size);
int __wrap_setsockopt(int fd, int level, int name, const void *value, socklen_t size);

/*
 * The linker sends the transport's setsockopt calls here, so that the command line's STREAMS also limits the
 * kernel's SCTP.
 */
int __wrap_setsockopt(int fd, int level, int name, const void *value, socklen_t size)
{
    struct sctp_initmsg init;
    if (level != IPPROTO_SCTP || name != SCTP_INITMSG)
        return __real_setsockopt(fd, level, name, value, size);
    memcpy(&init, value, sizeof init);
    init.sinit_max_instreams = peer.streams;
    return __real_setsockopt(fd, level, name, &init, size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void obey(char *line)
{
    struct error error;
    if (!peer.assoc)
        return;
    if (!strncmp(line, "send ", 5)) {
        arena_reset(&peer.arena);
        peer.times = strtoul(line + 5, &line, 10);
        peer.message.stream = (uint16_t)strtoul(line, &line, 10);
        peer.message.ppid = (uint32_t)strtoul(line, &line, 10);
        if (!parse_hex(line, &peer.arena, &peer.message.bytes, &error))
            abort();
    }
    peer.quiet |= !strcmp(line, "quiet");
    if (!strcmp(line, "pause") || !strcmp(line, "resume"))
        assoc_pause(peer.assoc, line[0] == 'p');
    if (!strcmp(line, "finish"))
        assoc_finish(peer.assoc);
    if (!strcmp(line, "abort"))
        assoc_abort(peer.assoc, "aborted");
}

static void carry_on(void *owner)
{
    for (unsigned turn = 0; turn < SENDS_PER_TURN; turn++) {
        uint8_t *end = peer.in.size ? memchr(peer.in.data, '\n', peer.in.size) : NULL;
        if (peer.times && peer.assoc && !assoc_backlog(peer.assoc)) {
            assoc_send(peer.assoc, &peer.message);
            if (!--peer.times)
                puts("sent");
        } else if (end && (!peer.times || memcmp(peer.in.data, "send", 4) != 0)) {
            *end = '\0';
            obey((char *)peer.in.data);
            buffer_drain(&peer.in, (size_t)(end - peer.in.data) + 1);
        } else {
            return;
        }
    }
    loop_after(peer.loop, &peer.later, 0);
}

static void on_later(struct ev_loop *loop, ev_timer *later, int events)
{
    carry_on(NULL);
}

static void on_commands(struct ev_loop *loop, ev_io *commands, int events)
{
    if (unix_receive(STDIN_FILENO, &peer.in))
        carry_on(NULL);
    else
        ev_break(loop, EVBREAK_ALL);
}

static void on_message(void *owner, const struct sctp_message *message)
{
    struct buffer hex = {0};
    if (!peer.quiet && buffer_append_hex(&hex, message->bytes))
        printf("message %u %u %s\n", message->stream, message->ppid, buffer_text(&hex));
    buffer_free(&hex);
}

static void on_closed(void *owner, const char *reason)
{
    peer.assoc = NULL;
    peer.times = 0;
    printf("closed %s\n", reason);
}

static void on_up(void *owner)
{
    printf("up %u\n", assoc_streams(peer.assoc));
}

static const struct assoc_handlers handlers = {
    .largest_message = 8 * MIB, .message = on_message, .closed = on_closed, .up = on_up, .drained = carry_on};

static void on_accepted(void *context, struct assoc *assoc)
{
    if (peer.assoc)
        return;
    peer.assoc = assoc;
    assoc_adopt(assoc, &handlers, NULL);
    on_up(NULL);
}

static struct transport *start(int argc, char **argv, struct error *error)
{
    struct endpoint endpoint = {0};
    uint32_t kind = 0;
    uint32_t streams = peer.streams;
    if (argc < 6 || !parse_word(argv[1], transport_words, &kind, error) ||
        !parse_number(argv[4], 1, UINT16_MAX, &endpoint.port, error) ||
        !parse_number(argv[5], 1, UINT16_MAX, &endpoint.udp_port, error) ||
        (argc > 6 && !parse_number(argv[6], 1, UINT16_MAX, &streams, error)))
        return NULL;
    for (char *rest = argv[3]; rest && endpoint.count < MAX_ENDPOINT_ADDRESSES;)
        if (!address_parse(strsep(&rest, ","), &endpoint.addresses[endpoint.count++], error))
            return NULL;
    peer.streams = (uint16_t)streams;
    struct transport *transport = transport_create(peer.loop, kind, error);
    if (transport && kind == TRANSPORT_UDP)
        usrsctp_sysctl_set_sctp_nr_incoming_streams_default(streams);
    if (transport && !strcmp(argv[2], "connect"))
        peer.assoc = transport_connect(transport, &endpoint, &handlers, NULL, error);
    return transport && (peer.assoc || (!strcmp(argv[2], "listen") &&
                                        transport_listen(transport, &endpoint, on_accepted, NULL, error) &&
                                        puts("listening")))
               ? transport
               : NULL;
}

int main(int argc, char **argv)
{
    struct error error = {"see the top of sctp_pipe.c"};
    setvbuf(stdout, NULL, _IOLBF, 64 * KIB);
    peer.loop = loop_create();
    struct transport *transport = start(argc, argv, &error);
    if (!transport)
        return complain(EXIT_FAILURE, "%s", error.text);
    ev_init(&peer.later, on_later);
    ev_io_init(&peer.commands, on_commands, STDIN_FILENO, EV_READ);
    ev_io_start(peer.loop, &peer.commands);
    ev_run(peer.loop, 0);
    transport_destroy(transport);
    return EXIT_SUCCESS;
}
