/*
 * This header declares how a capture is judged. For each warning indication in each paging occasion, one
 * phone is woken. That phone is served if it gets a whole message on each warning SIB that it then finds
 * listed in SIB1.
 */
#pragma once

#include "pws-handset/phone.h"

#define MAX_LISTENING 16384 /* phones that wait for a message; one more makes the longest waiting give up */

/* The shortest paging cycle. Pages for one phone are always a multiple of this many subframes apart. */
#define PAGING_PHASES 320

/* Two of the longest SI period (rf512). A SIB that is listed for this long has had a chance to be sent. */
#define SIB_DUE_WITHIN_MS 10240

/* What became of a paged phone. */
enum fate {
    SERVED,
    SIB_NOT_LISTED,           /* the first SIB1 after the page listed no SIB for the page's indication */
    SEGMENTS_MISSING,         /* a SIB left SIB1 before the phone had a whole message, or was never sent */
    WINDOW_MOVED,             /* a SIB changed its SI window while the phone listened in the old window */
    NO_SIB1,                  /* the capture has no SIB1 for the phone to read */
    JUDGED_FATES,             /* The fates from here on say nothing about the eNB. */
    CUT_SHORT = JUDGED_FATES, /* the capture ended while the phone still listened */
    UNREADABLE,               /* the phone's SIB shares an SI message with a SIB that we cannot decode */
    FATES
};

/* Restricts the judgement to one warning. Zeroed, it does not restrict. */
struct warning_filter {
    bool by_message_id, by_serial;
    struct warning_id id;
};

static inline bool filter_admits(const struct warning_filter *filter, struct warning_id id)
{
    return (!filter->by_message_id || id.message_id == filter->id.message_id) &&
           (!filter->by_serial || id.serial == filter->id.serial);
}

/* What one SIB has carried since SIB1 began to list it. */
struct listing_history {
    bool has_carried;
    struct warning_id last_id;        /* the warning of the SIB's latest segment, if has_carried */
    bool served_phase[PAGING_PHASES]; /* whether a phone paged at this phase has had that warning whole */
};

/* The caller may set `only`, and zeroes the other members. All times are in milliseconds of air time. */
struct paged {
    struct warning_filter only; /* count a phone only if this warning was on air while the phone was awake */

    struct buffer listening; /* the phones that have no fate yet, in the order of their pages */
    bool has_sib1;
    struct sib1_schedule sib1; /* the latest SIB1 */
    struct listing_history history[SIB_COUNT];
    size_t fates[FATES];     /* how many phones have had each fate */
    msec first_paged[FATES]; /* the earliest page of a phone with each fate */
};

/* A page with one warning indication. */
struct page {
    enum indication indication;
    msec at;
    bool is_logged; /* it is from one phone's log, so `at` is not exact, and every page is for that phone */
};

/* Returns when a phone that gets this page has had the chance to read SIB1. */
static inline msec page_sib1_due_at(struct page page)
{
    return page.at + (page.is_logged ? 0 : SIB1_PERIOD_MS);
}

/* Wakes one phone. Returns false if memory runs out. */
bool paged_wake(struct paged *paged, struct page page);

void paged_hear_sib1(struct paged *paged, const struct sib1_schedule *sib1);
void paged_hear_segment(struct paged *paged, const struct rrc_segment *segment, msec now);

/* Reports an SI message of which the decoder could not read every SIB. */
void paged_hear_unreadable(struct paged *paged, msec now);

/* Returns whether any phone has read SIB1 and still waits for a message. */
bool paged_is_collecting(const struct paged *paged);

/* Gives each remaining phone its fate, and frees the phones. `end` is the time of the capture's last PDU. */
void paged_finish(struct paged *paged, msec end);
