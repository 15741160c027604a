/*
 * This program is an eNB, built on libpwsradio, for the soak test. It transmits only when it is told to, and
 * does the work of the library's socket thread itself, so that a run can be repeated exactly.
 *
 *   stepped_enb SOCKET CELL:TAC...
 *
 * It reads these commands from standard input, and answers each with an empty line:
 *
 *   run MS              reads the daemon's lines, transmits for that long, and sends its reports
 *   lose PERCENT        gives no grant to that share of its SI windows from now on
 *   largest OCTETS      gives no grant to a segment that is larger; 0 removes the limit
 *   refuse SIB          gives no grant to any segment of SIB 10, 11 or 12; 0 refuses none
 *   up INDEX 0|1        tells the library that the carrier has failed (0), or works again (1)
 *   transmit INDEX 0|1  stops (0) or resumes (1) asking the library for the carrier's subframes
 *   disorder 0|1        with 1, asks for some subframes out of order, as an eNB with several threads does
 *   mme 0|1             reports that the association with MME 0 has ended (0), or is set up (1)
 *   put HEX             hands the library a PDU from that MME
 *   get                 answers with the next PDU for that MME in hex, if there is one
 */
#include "base/parse.h"
#include "codec/rrc/sib1.h"
#include "libpwsradio/radio.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_CARRIERS 8

static struct {
    struct pws_radio *radio;
    size_t count;
    uint64_t air_ms;
    unsigned long loss_percent, largest_octets, refused_sib; /* set by lose, largest and refuse commands */
    bool disorder;
    struct carrier {
        const uint8_t *last_si; /* the last segment; a different pointer means a new SI window */
        uint64_t windows;       /* the SI windows so far; a hash of this number decides which are lost */
        bool lost;              /* the current SI window gets no grant */
        bool stopped;           /* set by `transmit INDEX 0` */
    } carriers[MAX_CARRIERS];
} enb;

/*
 * Returns whether the test's `largest` or `refuse` command denies a grant to the segment in the carrier's
 * open SI window.
 */
static bool is_refused(size_t index, size_t octets)
{
    const struct radio_cell *cell = &enb.radio->cells[index];
    unsigned long sib = 10 + (unsigned long)(cell->open - cell->sibs);
    return sib == enb.refused_sib || (enb.largest_octets && octets > enb.largest_octets);
}

static void transmit(size_t index, uint64_t air_ms)
{
    struct carrier *carrier = &enb.carriers[index];
    struct pws_subframe now = pws_radio_subframe(enb.radio, index, (unsigned)(air_ms % SUBFRAMES_PER_CYCLE));
    if (!now.si.size)
        return;
    if (now.si.data != carrier->last_si)
        carrier->lost = (++carrier->windows * 0x9e3779b97f4a7c15U >> 40) % 100 < enb.loss_percent;
    carrier->last_si = now.si.data;
    if (!carrier->lost && !is_refused(index, now.si.size))
        pws_radio_sent(enb.radio, index);
}

/*
 * Does the work of libpwsradio's socket thread, until all that the daemon sent has been read. If the
 * connection is down, the next call reconnects without the usual pause.
 */
static void take_turns(void)
{
    struct link *link = &enb.radio->link;
    do
        pwsi_link_turn(enb.radio, 0);
    while (poll(&(struct pollfd){.fd = link->fd, .events = POLLIN}, 1, 0) > 0);
    if (link->fd < 0)
        link->retry_at_ms = 0;
}

static void run(unsigned long milliseconds)
{
    take_turns();
    for (; milliseconds--; enb.air_ms++) {
        bool swapped = enb.disorder && enb.air_ms / 2 % 3 == 0;
        for (size_t i = 0; i < enb.count; i++)
            if (!enb.carriers[i].stopped)
                transmit(i, enb.air_ms ^ swapped);
    }
    take_turns();
}

static void put_pdu(const char *hex)
{
    struct arena arena = {0};
    struct bytes pdu;
    if (!parse_hex(hex, &arena, &pdu, &(struct error){""}) ||
        pws_radio_s1_put(enb.radio, 0, pdu.data, pdu.size))
        abort();
    arena_free(&arena);
}

static void print_pdu(void)
{
    uint8_t pdu[4096];
    size_t size = pws_radio_s1_get(enb.radio, &(unsigned){0}, pdu, sizeof pdu);
    for (size_t i = 0; i < LESSER(size, sizeof pdu); i++)
        printf("%02x", pdu[i]);
}

static void obey(char *line)
{
    char *rest = line + strcspn(line, " ");
    unsigned long first = strtoul(rest, &rest, 0);
    bool on = strtoul(rest, NULL, 0);
    if (!strncmp(line, "run", 3))
        run(first);
    else if (!strncmp(line, "lose", 4))
        enb.loss_percent = first;
    else if (!strncmp(line, "largest", 7))
        enb.largest_octets = first;
    else if (!strncmp(line, "refuse", 6))
        enb.refused_sib = first;
    else if (!strncmp(line, "up", 2))
        pws_radio_set_up(enb.radio, first, on);
    else if (!strncmp(line, "transmit", 8))
        enb.carriers[first % MAX_CARRIERS].stopped = !on;
    else if (!strncmp(line, "disorder", 8))
        enb.disorder = first;
    else if (!strncmp(line, "mme", 3) && first)
        pws_radio_mme_up(enb.radio, 0, "soak");
    else if (!strncmp(line, "mme", 3))
        pws_radio_mme_down(enb.radio, 0);
    else if (!strncmp(line, "put", 3))
        put_pdu(line + 3);
    else if (!strncmp(line, "get", 3))
        print_pdu();
    else
        abort();
}

int main(int argc, char **argv)
{
    static struct buffer sib1s[MAX_CARRIERS];
    struct pws_cell_config configs[MAX_CARRIERS];
    if (argc < 3 || argc > 2 + MAX_CARRIERS)
        return EXIT_FAILURE;
    enb.count = (size_t)argc - 2;
    for (size_t i = 0; i < enb.count; i++) {
        char *rest = NULL;
        uint64_t ecgi = key_of(0x00f110, (uint32_t)strtoul(argv[2 + i], &rest, 0));
        uint32_t tac = (uint32_t)strtoul(rest + 1, NULL, 0);
        rrc_encode_sib1(&(struct plain_sib1){ecgi, tac, 20, 1, .si_period_ms = 160}, &sib1s[i]);
        configs[i] = (struct pws_cell_config){{sib1s[i].data, sib1s[i].size}, 0, 320, 32, 1384};
    }
    if (!(enb.radio = pwsi_create(argv[1], configs, enb.count, NULL)))
        return EXIT_FAILURE;
    for (char line[4096]; fgets(line, sizeof line, stdin); fflush(stdout)) {
        obey(line);
        puts("");
    }
    pwsi_destroy(enb.radio);
    return EXIT_SUCCESS;
}
