/* SystemInformationBlockType1 (TS 36.331 6.2.2): what a cell's own says, and the same with warning SIBs
 * listed. */
#pragma once

#include <pwsradio.h>

#define LARGEST_SI 277 /* octets (5.2.1.1) */
#define MAX_SI_MESSAGES 32
#define WARNING_SIBS 3 /* SIB10, SIB11 and SIB12, which we count from 0 */
#define UNLISTED 0     /* no place in the list: the first is always SIB2's */

struct sib1 {
    uint8_t octets[PWS_PADDED_SIZE];
    size_t size;
    size_t list_at, list_end, end; /* in bits: schedulingInfoList, and the end of the message */
    uint32_t cell, tac;
    char plmns[6][8];
    unsigned plmn_count;
    unsigned own_count;                    /* of SI messages */
    uint16_t own_periods[MAX_SI_MESSAGES]; /* in ms */
    unsigned window_ms;
    bool tdd;
    unsigned uplink; /* a bit for each subframe of a frame that is not for the downlink */
};

/* NULL, or why it cannot be used. */
const char *pwsi_sib1_read(struct pws_bytes message, struct sib1 *sib1);

/* Finds three places in the list whose windows can carry a warning in each period. False if there is no room.
 */
bool pwsi_sib1_find_places(const struct sib1 *sib1, unsigned period_ms, unsigned places[WARNING_SIBS]);

/* Its size in bits with all three SIBs listed, the last of them at `last_place`. */
size_t pwsi_sib1_grown_bits(const struct sib1 *sib1, unsigned last_place);

/* sib1_extensions.c. From the first extension on: NULL, or why the list of SI messages cannot grow. */
struct bits;
const char *pwsi_sib1_check_extensions(struct bits *bits);

/* Writes it with each SIB at its place, or UNLISTED. Returns the size. */
size_t pwsi_sib1_write(const struct sib1 *sib1, unsigned period_ms, const unsigned places[WARNING_SIBS],
                       uint8_t out[PWS_PADDED_SIZE]);
