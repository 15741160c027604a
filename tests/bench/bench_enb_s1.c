/*
 * This program measures S1 through the eNB, as an eNB with one cell on libpwsradio. It has three modes.
 *
 * `ask SOCKET FILE PORT TIMES` sends the write in FILE, alternately over SCTP in UDP and through the library.
 * It prints the two response times in microseconds.
 *
 * `wait SOCKET FILE` gives the library the PDU in FILE, and prints "waiting". When the answer comes, it
 * prints the monotonic time in microseconds, and the answer in hex.
 *
 * `strict SOCKET FILE` passes the PDU in FILE to the daemon again and again for three seconds. Meanwhile
 * another thread runs the subframes, and any system call in that thread is fatal. It prints three numbers:
 * the answered requests, the subframes that carried a warning, and that thread's allocations and locks.
 */
#include "../support/forbidden_calls.h"
#include "codec/rrc/sib1.h"
#include "io/os/clock.h"
#include "io/os/file.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/sctp/transport.h"

#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <pthread.h>
#include <pwsradio.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#define CELL 0x19b01
#define SERIAL_AT 19 /* the offset of the serial number's low octet in the vector write-etws-both */
#define PAUSE_S 0.001
#define STRICT_FOR_MS 3000

static struct pws_radio *radio;
static struct error error = {"see the top of bench_enb_s1.c"};
static uint8_t answer[MIB];

static void check(bool ok)
{
    if (!ok)
        exit(complain(EXIT_FAILURE, "%s", error.text));
}

/* Waits up to `wait_ms` for a PDU. Returns its size if it is a response, and otherwise 0. */
static size_t take_response(int wait_ms)
{
    poll(&(struct pollfd){.fd = pws_radio_s1_fd(radio), .events = POLLIN}, 1, wait_ms);
    size_t size = pws_radio_s1_get(radio, &(unsigned){0}, answer, sizeof answer);
    return size && answer[0] == 0x20 ? size : 0;
}

static size_t await_response(void)
{
    size_t size = 0;
    for (msec end = monotonic_ms() + SECONDS(30); !size; size = take_response(1000))
        check(monotonic_ms() < end || fail(&error, "no response"));
    return size;
}

static struct buffer read_pdu(const char *path)
{
    struct buffer pdu = {0};
    check(file_read(path, MIB, &pdu, &error));
    return pdu;
}

static void note_event(void *happened)
{
    *(bool *)happened = true;
}

static void on_message(void *happened, const struct sctp_message *message)
{
    *(bool *)happened |= message->bytes.data[0] == 0x20;
}

static void on_closed(void *happened, const char *reason)
{
}

static bool has_happened(void *happened)
{
    return *(bool *)happened;
}

/* Each request replaces the one before, so each starts a broadcast and changes the state. */
static void ask(char **words)
{
    static const struct assoc_handlers handlers = {
        .largest_message = MIB, .message = on_message, .closed = on_closed, .up = note_event};
    struct ev_loop *loop = loop_create();
    struct transport *transport = transport_create(loop, TRANSPORT_UDP, &error);
    struct endpoint daemon = {.count = 1};
    struct buffer request = read_pdu(words[0]);
    uint32_t times = 0;
    bool happened = false;
    check(transport && words[1] && words[2] && parse_number(words[1], 1, UINT16_MAX, &daemon.port, &error) &&
          parse_number(words[2], 1, UINT32_MAX, &times, &error) &&
          address_parse("127.0.0.1", daemon.addresses, &error));
    daemon.udp_port = daemon.port;
    struct assoc *assoc = transport_connect(transport, &daemon, &handlers, &happened, &error);
    check(assoc && loop_until(loop, 10, has_happened, &happened));
    for (unsigned turn = 0; turn < 2 * times; turn++) {
        loop_until(loop, PAUSE_S, NULL, NULL);
        request.data[SERIAL_AT]++;
        happened = false;
        int64_t sent_at = monotonic_us();
        if (turn % 2)
            check(!pws_radio_s1_put(radio, 0, request.data, request.size) && await_response());
        else
            check(assoc_send(assoc, &(struct sctp_message){buffer_bytes(&request), 18, 0}) &&
                  loop_until(loop, 10, has_happened, &happened));
        printf("%ld%c", (long)(monotonic_us() - sent_at), turn % 2 ? '\n' : ' ');
    }
    transport_destroy(transport);
    buffer_free(&request);
}

static atomic_llong subframes_wanted;
static atomic_uint busy_subframes, subframe_calls;

/*
 * Runs subframes up to `subframes_wanted`. With a non-NULL argument, any system call then kills the process.
 */
static void *run_subframes(void *strict)
{
    struct sock_filter kill_all = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS);
    check(!strict || (!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
                      !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){1, &kill_all})));
    for (long long done = 0;;) {
        for (; done < subframes_wanted; done++) {
            struct pws_subframe now = pws_radio_subframe(radio, 0, (unsigned)(done % SUBFRAMES_PER_CYCLE));
            if (now.si.size)
                pws_radio_sent(radio, 0);
            busy_subframes += now.si.size || now.paging;
        }
        subframe_calls = forbidden_calls;
        if (!strict && !usleep(1000))
            subframes_wanted++;
    }
    return NULL;
}

static void wait_for_daemon(char **words)
{
    struct buffer pdu = read_pdu(words[0]);
    struct buffer hex = {0};
    check(!pthread_create(&(pthread_t){0}, NULL, run_subframes, NULL) &&
          !pws_radio_s1_put(radio, 0, pdu.data, pdu.size));
    remark("waiting");
    size_t size = await_response();
    int64_t answered_at = monotonic_us();
    buffer_append_hex(&hex, (struct bytes){answer, size});
    printf("answer %lld %s\n", (long long)answered_at, buffer_text(&hex));
    buffer_free(&hex);
    buffer_free(&pdu);
}

static void strict(char **words)
{
    struct buffer pdu = read_pdu(words[0]);
    unsigned asked = 0;
    unsigned answered = 0;
    check(!pthread_create(&(pthread_t){0}, NULL, run_subframes, &pdu));
    for (msec began = monotonic_ms(); subframes_wanted < STRICT_FOR_MS;
         subframes_wanted = monotonic_ms() - began) {
        if (asked == answered && pws_radio_granted(radio) == 1)
            asked += !pws_radio_s1_put(radio, 0, pdu.data, pdu.size);
        answered += take_response(1) > 0;
    }
    check(forbidden_calls > 0 || fail(&error, "the linker has not wrapped the forbidden calls"));
    printf("%u %u %u\n", answered, busy_subframes, subframe_calls);
    buffer_free(&pdu);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(char **words);
    } modes[] = {{"ask", ask}, {"wait", wait_for_daemon}, {"strict", strict}};
    struct buffer sib1 = {0};
    check(
        argc > 3 &&
        rrc_encode_sib1(&(struct plain_sib1){key_of(0x00f110, CELL), 1, 20, 1, .si_period_ms = 160}, &sib1));
    radio = pws_radio_open(argv[2], &(struct pws_cell_config){{sib1.data, sib1.size}, 0, 320, 32, 1384}, 1);
    buffer_free(&sib1);
    check(radio);
    pws_radio_mme_up(radio, 0, "bench");
    for (size_t i = 0; i < ARRAY_LEN(modes); i++) {
        if (!strcmp(argv[1], modes[i].name)) {
            modes[i].run(argv + 3);
            return EXIT_SUCCESS;
        }
    }
    return complain(EXIT_FAILURE, "%s", error.text);
}
