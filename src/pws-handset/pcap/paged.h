/*
 * This header declares how pws-handset checks that a captured cell's warnings reach phones. Each ETWS or CMAS
 * indication in each Paging message wakes one new simulated phone. That phone is "served" if it gets a whole
 * message on each warning SIB that it then finds listed in SIB1.
 */
#pragma once

#include "pws-handset/phone.h"

/*
 * The most simulated phones that can wait for a message at one time. When one more is paged, the phone that
 * has waited longest is removed, and counts as not served.
 */
#define MAX_LISTENING 16384

/*
 * The shortest paging cycle, in subframes. The paging occasions of one phone are always a multiple of this
 * apart, so a paging time modulo this number (its phase) is used to recognise the same phone.
 */
#define PAGING_PHASES 320

/*
 * Twice the longest SI period (rf512). If a listed SIB has carried no segment this long after the paging, the
 * eNB is at fault, even if the capture then ends.
 */
#define SIB_DUE_WITHIN_MS 10240

/*
 * The outcome for a simulated phone that a capture has paged. SERVED means that it received a whole message.
 */
enum fate {
    SERVED,
    SIB_NOT_LISTED,           /* the first SIB1 after the page listed no SIB for the page's indication */
    SEGMENTS_MISSING,         /* a SIB left SIB1 before the phone had a whole message, or was never sent */
    WINDOW_MOVED,             /* a SIB changed its SI window while the phone listened in the old window */
    NO_SIB1,                  /* the capture has no SIB1 for the phone to read */
    JUDGED_FATES,             /* the number of outcomes above; those below say nothing about the eNB */
    CUT_SHORT = JUDGED_FATES, /* the capture ended while the phone still listened */
    UNREADABLE,               /* the phone's SIB shares an SI message with a SIB that we cannot decode */
    FATES
};

/*
 * The value of --id, which limits the output and the summary to one warning. Zeroed, it admits every warning.
 */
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
    struct warning_id last_id; /* the warning of the SIB's latest segment, if has_carried */
    /*
     * Whether a phone has received all of the warning `last_id`. The index is the phone's paging time modulo
     * PAGING_PHASES, which is the same for every paging occasion of one phone.
     */
    bool served_phase[PAGING_PHASES];
};

/*
 * All the simulated phones that a capture has paged, and their outcomes (fates). The caller may set `only`,
 * and zeroes the other members. All times are in milliseconds on the capture's subframe clock.
 */
struct paged {
    struct warning_filter only; /* count a phone only if this warning was on air while the phone was awake */

    struct buffer listening; /* the phones that have no outcome yet, in the order of their pages */
    bool has_sib1;
    struct sib1_schedule sib1; /* the latest SIB1 */
    struct listing_history history[SIB_COUNT];
    size_t fates[FATES];     /* how many phones have had each fate */
    msec first_paged[FATES]; /* the earliest page of a phone with each fate */
};

/* One ETWS or CMAS indication in a Paging message. */
struct page {
    enum indication indication;
    msec at;
    /*
     * The Paging message is from a real phone's log (GSMTAP). `at` is then not exact, and every Paging
     * message in the capture is for that one phone.
     */
    bool is_logged;
};

/* Returns when a phone that gets this page has had the chance to read SIB1. */
static inline msec page_sib1_due_at(struct page page)
{
    return page.at + (page.is_logged ? 0 : SIB1_PERIOD_MS);
}

/* Adds one simulated phone, which this page has woken. Returns false if memory runs out. */
bool paged_wake(struct paged *paged, struct page page);

/* Gives a SIB1 to every listening phone, and records the outcome of each phone that stops listening. */
void paged_hear_sib1(struct paged *paged, const struct sib1_schedule *sib1);
/* Gives a segment to every listening phone, and counts the phones that now have all that they need. */
void paged_hear_segment(struct paged *paged, const struct rrc_segment *segment, msec now);

/*
 * Call this for an SI message that could not be fully decoded. A phone whose warning SIB may be in that
 * message gets the outcome UNREADABLE if it never receives a whole message.
 */
void paged_hear_unreadable(struct paged *paged, msec now);

/* Returns whether any phone has read SIB1 and still waits for a message. */
bool paged_is_collecting(const struct paged *paged);

/*
 * Records the outcome of each phone that is still listening, and frees the phones. `end` is the time of the
 * capture's last PDU.
 */
void paged_finish(struct paged *paged, msec end);
