/* This file removes eNBs from the radio socket, and records which eNB drives the time that monitors see. */
#include "internal.h"

#include <stdlib.h>

void enb_set_shown_clock(struct radio *radio, struct enb *enb)
{
    radio->shown_clock = enb;
    clock_set_ticked(radio->clock, enb != NULL);
}

void enb_free(struct enb *enb)
{
    table_remove_air_clock(enb->clock.air);
    buffer_free(&enb->cells);
    free(enb);
}

void enb_remove(struct radio *radio, struct enb *enb, const char *why)
{
    if (radio->shown_clock == enb)
        enb_set_shown_clock(radio, NULL);
    for (size_t i = 0; i < CLAIM_COUNT(radio); i++) {
        struct claim *claim = &CLAIMS(radio)[i];
        if (claim->enb != enb)
            continue;
        claim->enb = NULL;
        claim->unclaimed_at = clock_host(radio->clock);
        health_enb_lost(radio, claim);
    }
    radio->check_unclaimed_at = 0;
    line_drop(enb->client, why);
    enb->client->data = NULL;
    LIST_REMOVE(enb, link);
    enb_free(enb);
}
