/*
 * This header declares how the library reads a cell's SystemInformationBlockType1 (TS 36.331 6.2.2), and
 * writes a copy that also lists the warning SIBs. A "place" is an index in schedulingInfoList, counted from
 * 0.
 */
#pragma once

#include <pwsradio.h>

#define LARGEST_SI 277 /* octets of an SI message (TS 36.331 5.2.1.1) */
#define MAX_SI_MESSAGES 32
#define WARNING_SIBS 3 /* SIB10, SIB11 and SIB12, which have the indexes 0 to 2 in arrays */
/*
 * The index in schedulingInfoList of a warning SIB that SIB1 does not list. 0 is free for this purpose,
 * because the first entry carries SIB2 and never a warning SIB.
 */
#define UNLISTED 0

/* The SIB1 that an eNB supplied, and what the library has read from it. */
struct sib1 {
    uint8_t octets[PWS_PADDED_SIZE]; /* the message, padded with zeros */
    size_t size;                     /* of the message, in octets */
    size_t list_at, list_end;        /* the bit offsets at which schedulingInfoList starts and ends */
    size_t end;                      /* the bit offset at which the message ends */
    uint32_t cell, tac;
    char plmns[6][8]; /* as text, such as "001-01" */
    unsigned plmn_count;
    unsigned own_count;                    /* the number of the eNB's own SI messages */
    uint16_t own_periods[MAX_SI_MESSAGES]; /* the si-Periodicity of each, in ms */
    unsigned window_ms;                    /* si-WindowLength */
    bool tdd;
    /* SIB1 has cellAccessRelatedInfoList-r14, which gives other PLMNs their own TACs and cell identities. */
    bool has_more_identities;
    unsigned uplink; /* bit n is set if subframe n is an uplink or special subframe */
};

/* Reads `message` into `sib1`. Returns NULL, or a text that says why the message cannot be used. */
const char *pwsi_sib1_read(struct pws_bytes message, struct sib1 *sib1);

/*
 * Fills `places` with three indexes in schedulingInfoList, after the eNB's own entries, whose SI windows can
 * carry a warning once in each `period_ms`. Returns false if there are not three, or if SIB1 would grow too
 * large.
 */
bool pwsi_sib1_find_places(const struct sib1 *sib1, unsigned period_ms, unsigned places[WARNING_SIBS]);

/*
 * Returns the size of SIB1 in bits when it lists all three warning SIBs, the last of them at index
 * `last_place` of schedulingInfoList.
 */
size_t pwsi_sib1_grown_bits(const struct sib1 *sib1, unsigned last_place);

/*
 * Reads SIB1's non-critical extensions, at which `bits` must stand, and sets sib1.has_more_identities.
 * Returns NULL, or a text that says why entries cannot be added to schedulingInfoList. It is defined in
 * sib1_extensions.c.
 */
struct bits;
const char *pwsi_sib1_read_extensions(struct bits *bits, struct sib1 *sib1);

/*
 * Writes SIB1 to `out`, with each warning SIB at the index in schedulingInfoList that `places` gives, unless
 * that is UNLISTED. Returns the size in octets.
 */
size_t pwsi_sib1_write(const struct sib1 *sib1, unsigned period_ms, const unsigned places[WARNING_SIBS],
                       uint8_t out[PWS_PADDED_SIZE]);
