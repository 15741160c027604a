/*
 * This header declares how an idle phone receives warnings (TS 36.331 5.2.2 and 5.3.2.3). A page makes the
 * phone read SIB1. The phone then listens in the SI windows of the warning SIBs that this SIB1 lists, and
 * joins the segments into messages. All of pws-handset's simulated phones use this code, both with --socket
 * and with --pcap.
 */
#pragma once

#include "codec/rrc/rrc.h"
#include "codec/rrc/sib1.h"

#define PHONE_MAX_PARTIAL 64 /* incomplete messages in one phone; at this limit, the oldest is discarded */

/*
 * An SI window that never closes. It is used when a SIB's real window is not known, so that the phone
 * receives every segment of that SIB.
 */
#define WINDOW_ALWAYS_OPEN ((struct si_window){0, SIB1_PERIOD_MS, SIB1_PERIOD_MS})

/* The two warning indications of a Paging message. */
enum indication { ETWS_INDICATION, CMAS_INDICATION, INDICATION_KINDS };

static inline enum indication indication_for(enum sib sib)
{
    return sib == SIB12 ? CMAS_INDICATION : ETWS_INDICATION;
}

/*
 * A simulated idle phone. Zeroed, it listens for nothing. All times are in milliseconds on the cell's clock.
 * The struct may be moved in memory.
 */
struct phone {
    struct {
        bool awaits_sib1; /* the phone has been paged, and has not read SIB1 since */
        msec sib1_due_at; /* by this time, a SIB1 has certainly been broadcast since the paging */
    } pages[INDICATION_KINDS];
    struct si_window windows[SIB_COUNT]; /* where it listens for each SIB; a length of 0 if it does not */
    struct buffer partials;              /* its incomplete messages, oldest first */
};

/* Receives a whole message. The payload is valid only during the call. */
typedef void message_handler(void *context, const struct payload *message);

/*
 * On entering a cell, a phone reads every warning SIB that SIB1 lists, without being paged (TS 36.331
 * 5.2.2.4).
 */
void phone_enter_cell(struct phone *phone, const struct sib1_schedule *sib1);

/*
 * Gives the phone a Paging message with this indication, so that it reads the next SIB1. `sib1_due_at` is the
 * time by which that SIB1 has been broadcast, usually SIB1_PERIOD_MS after the paging.
 */
void phone_hear_paging(struct phone *phone, enum indication indication, msec sib1_due_at);

/*
 * Gives the phone a SIB1. A phone that has been paged takes its SI windows from it. Any phone stops listening
 * for a SIB that is not listed.
 */
void phone_hear_sib1(struct phone *phone, const struct sib1_schedule *sib1);

enum segment_result { NOT_LISTENING, SEGMENT_KEPT, MESSAGE_COMPLETE };

/*
 * Gives the phone one SIB10, SIB11 or SIB12. If that completes a message, calls `deliver`, which may be NULL.
 *
 * `sib1` is the cell's latest SIB1. A paged phone may never be given a newer one: pwsd's radio socket carries
 * no SIB1, and a real phone's log may have SIB1 only when it changes. So once the next SIB1 is overdue
 * (`sib1_due_at` of phone_hear_paging), the phone reads `sib1` instead, if `sib1` lists the segment's SIB.
 */
enum segment_result phone_hear_segment(struct phone *phone, const struct sib1_schedule *sib1,
                                       const struct rrc_segment *segment, msec now, message_handler *deliver,
                                       void *context);

void phone_free(struct phone *phone);
