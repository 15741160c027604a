/*
 * This file calls libpwsradio for each subframe, as an eNB would, but without a daemon, for tests and
 * benchmarks.
 */
#include "busy_cell.h"

#include "codec/rrc/sib1.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct pws_radio *busy_cell_create(void)
{
    struct buffer sib1 = {0};
    if (!rrc_encode_sib1(&(struct plain_sib1){key_of(0x00f110, 1), 1, 20, 1, .si_period_ms = 160}, &sib1))
        abort();
    struct pws_radio *radio =
        pwsi_create("", &(struct pws_cell_config){{sib1.data, sib1.size}, 160, 1280, 128, 2216}, 1, NULL);
    buffer_free(&sib1);
    if (!radio)
        abort();
    return radio;
}

void busy_cell_refill(struct pws_radio *radio)
{
    char line[1024];
    for (unsigned i = 0; i < WARNING_SIBS; i++) {
        struct warning_sib *sib = &radio->cells->sibs[i];
        snprintf(line, sizeof line,
                 "{\"type\":\"si\",\"seq\":1,\"time_ms\":0,\"cell\":1,\"sib\":%u,\"pdu\":\"%0*d\"}", 10 + i,
                 2 * LARGEST_SI, 0);
        for (sib->reported = sib->done; sib->queued - sib->reported < RING_SIZE;)
            pwsi_receive(radio, line, strlen(line));
        snprintf(line, sizeof line,
                 "{\"type\":\"page\",\"time_ms\":0,\"cell\":1,\"sib\":%u,\"duration_ms\":1280}", 10 + i);
        pwsi_receive(radio, line, strlen(line));
    }
}

unsigned busy_cell_run(struct pws_radio *radio, unsigned first, unsigned count)
{
    unsigned busy = 0;
    for (unsigned tti = first; tti < first + count; tti++) {
        struct pws_subframe now = pws_radio_subframe(radio, 0, tti % SUBFRAMES_PER_CYCLE);
        uint8_t pcch[2];
        if (now.si.size)
            pws_radio_sent(radio, 0);
        if (now.paging)
            pws_paging_mark(pcch, 0, now.paging);
        busy += now.si.size || now.paging;
    }
    return busy;
}
