/*
 * stepped_enb SOCKET CELL:TAC...
 * An eNB on libpwsradio whose air moves only when it is told to, so that a run can be repeated exactly.
 * It takes the turns of the library's thread itself. It obeys these lines, and answers each with an empty
 * one:
 *
 *   run MS            reads what the daemon has sent, transmits for that long, and reports
 *   lose PERCENT      of its SI windows get no grant from now on
 *   up INDEX 0|1      tells the library that the carrier has failed, or is back
 *   transmit INDEX 0|1  stops asking for the carrier's subframes, or goes on
 *   disorder 0|1      asks for some subframes in the wrong order, as several threads would
 */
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
    unsigned long loss_percent;
    bool disorder;
    struct carrier {
        const uint8_t *last_si;
        uint64_t windows;
        bool lost, stopped;
    } carriers[MAX_CARRIERS];
} enb;

static void transmit(size_t index, uint64_t air_ms)
{
    struct carrier *carrier = &enb.carriers[index];
    struct pws_subframe now = pws_radio_subframe(enb.radio, index, (unsigned)(air_ms % SUBFRAMES_PER_CYCLE));
    if (!now.si.size)
        return;
    if (now.si.data != carrier->last_si)
        carrier->lost = (++carrier->windows * 0x9e3779b97f4a7c15U >> 40) % 100 < enb.loss_percent;
    carrier->last_si = now.si.data;
    if (!carrier->lost)
        pws_radio_sent(enb.radio, index);
}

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

static void obey(char *line)
{
    char *rest = line + strcspn(line, " ");
    unsigned long first = strtoul(rest, &rest, 0);
    bool on = strtoul(rest, NULL, 0);
    if (!strncmp(line, "run", 3))
        run(first);
    else if (!strncmp(line, "lose", 4))
        enb.loss_percent = first;
    else if (!strncmp(line, "up", 2))
        pws_radio_set_up(enb.radio, first, on);
    else if (!strncmp(line, "transmit", 8))
        enb.carriers[first % MAX_CARRIERS].stopped = !on;
    else if (!strncmp(line, "disorder", 8))
        enb.disorder = first;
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
    for (char line[80]; fgets(line, sizeof line, stdin); fflush(stdout)) {
        obey(line);
        puts("");
    }
    pwsi_destroy(enb.radio);
    return EXIT_SUCCESS;
}
