/*
 * This program runs the parts of the benchmark that need a precise clock. It prints times in microseconds.
 * Each mode is listed below, with the columns that it prints in quotation marks.
 *
 *   echo PORT [FILE]              sends back each message; with FILE, after appending and syncing it
 *   ask PORT PORT TIMES [SOCKET]  asks an echo and a daemon in turn: "ECHO RESPONSE FIRST-SEGMENT"
 *   tick MS TIMES                 a bare timerfd loop: "LATENESS"
 *   watch SOCKET SECONDS          each broadcast that a monitor sees: "ARRIVAL TIME_MS CELL SERIAL"
 */
#include "../support/data.h"
#include "io/jsonl/unix.h"
#include "io/os/clock.h"
#include "io/os/file.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/sctp/transport.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#define SERIAL_AT 19 /* the offset of the Serial Number in the vector write-etws-both */
#define PAUSE_S 0.001

struct link {
    struct assoc *assoc;
    int64_t heard_at;
    bool echoes;
    int file;
};

static struct ev_loop *loop;
static struct error error = {"see the top of bench_link.c"};

static void check(bool ok)
{
    if (!ok)
        exit(complain(EXIT_FAILURE, "%s", error.text));
}

static uint32_t number(const char *text)
{
    uint32_t value = 0;
    check(parse_number(text, 1, UINT32_MAX, &value, &error));
    return value;
}

static struct endpoint loopback(const char *port)
{
    struct endpoint endpoint = {.count = 1, .port = number(port), .udp_port = number(port)};
    check(address_parse("127.0.0.1", endpoint.addresses, &error));
    return endpoint;
}

static void on_message(void *owner, const struct sctp_message *message)
{
    struct link *link = owner;
    link->heard_at = monotonic_us();
    if (link->file)
        check(write_fully(link->file, message->bytes) && !fdatasync(link->file));
    if (link->echoes)
        assoc_send(link->assoc, message);
}

static void on_up(void *owner)
{
    ((struct link *)owner)->heard_at = 1;
}

static void on_closed(void *owner, const char *reason)
{
    ev_break(loop, EVBREAK_ALL);
}

static const struct assoc_handlers handlers = {
    .largest_message = MIB, .message = on_message, .closed = on_closed, .up = on_up};

static void on_accepted(void *context, struct assoc *assoc)
{
    ((struct link *)context)->assoc = assoc;
    assoc_adopt(assoc, &handlers, context);
}

static void echo(char **words)
{
    struct link link = {.echoes = true,
                        .file =
                            words[1] ? open(words[1], O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600) : 0};
    struct endpoint endpoint = loopback(words[0]);
    struct transport *transport = transport_create(loop, TRANSPORT_UDP, &error);
    check(transport && link.file >= 0 && transport_listen(transport, &endpoint, on_accepted, &link, &error));
    remark("ready");
    ev_run(loop, 0);
}

static bool has_heard(void *link)
{
    return ((struct link *)link)->heard_at;
}

static int monitor(const char *path)
{
    struct buffer hello = {0};
    int fd = unix_connect(path, &error);
    check(fd >= 0 &&
          unix_send_json(fd, json_pack("{ss si ss}", "type", "hello", "version", 1, "role", "monitor")) &&
          unix_receive(fd, &hello));
    buffer_free(&hello);
    return fd;
}

static void on_radio(struct ev_loop *unused, ev_io *radio, int events)
{
    char lines[64 * KIB];
    int64_t *first_at = radio->data;
    if (!*first_at)
        *first_at = monotonic_us();
    check(read(radio->fd, lines, sizeof lines) > 0);
}

/* Each request replaces the one before, so each starts a broadcast and changes the state. */
static void ask(char **words)
{
    struct transport *transport = transport_create(loop, TRANSPORT_UDP, &error);
    struct arena arena = {0};
    struct bytes request = vector(&arena, "write-etws-both");
    struct link links[2] = {{0}};
    int64_t first_segment_at = 0;
    ev_io radio = {.data = &first_segment_at};
    check(transport && words[1] && words[2]);
    for (size_t i = 0; i < 2; i++) {
        struct endpoint endpoint = loopback(words[i]);
        links[i].assoc = transport_connect(transport, &endpoint, &handlers, &links[i], &error);
        check(links[i].assoc && loop_until(loop, 10, has_heard, &links[i]));
    }
    if (words[3]) {
        int fd = monitor(words[3]);
        ev_io_init(&radio, on_radio, fd, EV_READ);
        ev_io_start(loop, &radio);
    }
    for (uint32_t left = number(words[2]); left; left--) {
        int64_t sent_at = 0;
        ((uint8_t *)request.data)[SERIAL_AT]++;
        for (struct link *link = links; link < links + 2; link++) {
            loop_until(loop, PAUSE_S, NULL, NULL);
            link->heard_at = first_segment_at = 0;
            sent_at = monotonic_us();
            check(assoc_send(link->assoc, &(struct sctp_message){request, 18, 0}) &&
                  loop_until(loop, 10, has_heard, link));
            printf("%ld ", (long)(link->heard_at - sent_at));
        }
        printf("%ld\n", (long)(first_segment_at ? first_segment_at - sent_at : -1));
    }
    transport_destroy(transport);
    arena_free(&arena);
}

static void tick(char **words)
{
    int fd = timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC);
    int64_t due = monotonic_us();
    check(fd >= 0 && words[1]);
    for (uint32_t left = number(words[1]); left; left--) {
        uint64_t expirations = 0;
        due += 1000 * (int64_t)number(words[0]);
        struct itimerspec when = {.it_value = {due / 1000000, due % 1000000 * 1000}};
        check(!timerfd_settime(fd, TFD_TIMER_ABSTIME, &when, NULL) &&
              read(fd, &expirations, sizeof expirations) > 0);
        printf("%ld\n", (long)(monotonic_us() - due));
    }
}

static long member(const char *line, const char *key)
{
    const char *at = strstr(line, key);
    return at ? strtol(at + strlen(key), NULL, 10) : -1;
}

static void watch(char **words)
{
    struct buffer in = {0};
    int fd = monitor(words[0]);
    check(words[1]);
    remark("ready");
    for (msec end = monotonic_ms() + SECONDS(number(words[1]));
         monotonic_ms() < end && unix_receive(fd, &in);) {
        long arrival = (long)monotonic_us();
        for (uint8_t *stop; in.size && (stop = memchr(in.data, '\n', in.size));
             buffer_drain(&in, (size_t)(stop - in.data) + 1)) {
            const char *line = (const char *)in.data;
            *stop = '\0';
            if (strstr(line, "\"extra\":false"))
                printf("%ld %ld %ld %ld\n", arrival, member(line, "\"time_ms\":"), member(line, "\"cell\":"),
                       member(line, "\"serial\":"));
        }
    }
    buffer_free(&in);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(char **words);
    } modes[] = {{"echo", echo}, {"ask", ask}, {"tick", tick}, {"watch", watch}};
    loop = loop_create();
    for (size_t i = 0; loop && argc > 2 && i < ARRAY_LEN(modes); i++) {
        if (!strcmp(argv[1], modes[i].name)) {
            modes[i].run(argv + 2);
            return EXIT_SUCCESS;
        }
    }
    return complain(EXIT_FAILURE, "%s", error.text);
}
