/*
 * The phones that a cell pages: one for each indication in each paging occasion. Each reads SIB1 once,
 * and then listens only in the windows that it gave, until it has a whole message.
 */
#pragma once

#include "codec/rrc/rrc.h"
#include "codec/rrc/sib1.h"

#define MAX_LISTENING 16384 /* past this, the phone that has waited longest gives up */

enum fate { SERVED, SIB_NOT_LISTED, SEGMENTS_MISSING, WINDOW_MOVED, NO_SIB1, CUT_SHORT, FATES };

/* Zeroed, no phone has been paged. */
struct paged {
    struct buffer listening;
    bool has_sib1;
    size_t fates[FATES];
    msec first_paged[FATES]; /* of the phones that met each */
};

bool paged_wake(struct paged *paged, bool cmas, msec now); /* false without memory */
void paged_hear_sib1(struct paged *paged, const struct sib1_schedule *schedule);

/* Returns whether any phone was listening for it. */
bool paged_hear_si(struct paged *paged, const struct rrc_segment *segment, msec now);

/* The capture has ended. Gives every phone its fate, and frees them. */
void paged_finish(struct paged *paged);
