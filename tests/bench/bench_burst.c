/*
 * bench_burst SOCKET
 * This program plays an eNB of 256 cells on libpwsradio, in real time. Once all its cells transmit a new
 * warning, it prints that warning's serial number and the monotonic time in milliseconds.
 */
#include "codec/rrc/rrc.h"
#include "codec/rrc/sib1.h"
#include "io/os/clock.h"

#include <pwsradio.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CELLS 256
#define RUN_MS 30000

static void transmit(struct pws_radio *radio, size_t cell, msec air_ms)
{
    static const uint8_t *last_si[CELLS];
    static uint16_t on_air[CELLS];
    static size_t cells_sending[UINT16_MAX + 1];
    struct pws_subframe now = pws_radio_subframe(radio, cell, (unsigned)(air_ms % SUBFRAMES_PER_CYCLE));
    struct arena arena = {0};
    struct rrc_segment segment;
    if (now.si.size)
        pws_radio_sent(radio, cell);
    if (now.si.size && now.si.data != last_si[cell] &&
        rrc_decode_sib((struct bytes){now.si.data, now.si.size}, &arena, &segment) &&
        segment.payload.id.serial != on_air[cell] &&
        ++cells_sending[on_air[cell] = segment.payload.id.serial] == CELLS)
        printf("on air %u %lld\n", on_air[cell], (long long)monotonic_ms());
    last_si[cell] = now.si.data;
    arena_free(&arena);
}

int main(int argc, char **argv)
{
    static struct buffer sib1s[CELLS];
    static struct pws_cell_config configs[CELLS];
    for (uint32_t i = 0; i < CELLS; i++) {
        rrc_encode_sib1(&(struct plain_sib1){key_of(0x00f110, 0x19b00 + i), 1, 20, 1, .si_period_ms = 160},
                        &sib1s[i]);
        configs[i] = (struct pws_cell_config){{sib1s[i].data, sib1s[i].size}, 160, 320, 32, 1384};
    }
    struct pws_radio *radio = argc == 2 ? pws_radio_open(argv[1], configs, CELLS) : NULL;
    for (msec began = monotonic_ms(), air_ms = 0; radio && air_ms < RUN_MS; air_ms++) {
        for (size_t cell = 0; cell < CELLS; cell++)
            transmit(radio, cell, air_ms);
        fflush(stdout);
        if (monotonic_ms() - began <= air_ms)
            usleep(1000);
    }
    pws_radio_close(radio);
    return radio ? EXIT_SUCCESS : EXIT_FAILURE;
}
