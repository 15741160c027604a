/* This file reads a cell's SIB1, and adds the warning SIBs to its schedulingInfoList (TS 36.331 6.2.2). */
#include "sib1.h"

#include "bits.h"

#include <stdio.h>
#include <string.h>

#define SIB10_TYPE 7 /* the value of sibType10 in SIB-Type; sibType11 and sibType12 follow it */
#define ENTRY_BITS 8 /* of an empty list entry: si-Periodicity, and the length of sib-MappingInfo */
#define SIB_TYPE_BITS 5
#define SIB1_SUBFRAME 5 /* SIB1 is sent in this subframe of even frames (TS 36.331 5.2.1.2) */

/* Reads `count` digits of an MCC or MNC into `text`. Returns false if any of them is over 9. */
static bool read_digits(struct bits *bits, unsigned count, char *text)
{
    bool decimal = true;
    for (; count--; text++) {
        uint32_t digit = bits_get(bits, 4);
        decimal &= digit <= 9;
        *text = (char)('0' + digit);
    }
    *text = '\0';
    return decimal;
}

/*
 * Reads plmn-IdentityList, and returns NULL or the fault. A PLMN without an MCC has the previous PLMN's MCC.
 */
static const char *read_plmns(struct bits *bits, struct sib1 *sib1)
{
    char mcc[4] = "";
    char mnc[4];
    unsigned count = bits_get(bits, 3) + 1;
    if (count > 6)
        return "it lists more than six PLMNs";
    for (unsigned i = 0; i < count; i++) {
        bool decimal = !bits_get(bits, 1) || read_digits(bits, 3, mcc);
        if (!decimal || !*mcc || !read_digits(bits, 2 + bits_get(bits, 1), mnc))
            return "a PLMN in it has no MCC, or is not decimal";
        bits_skip(bits, 1); /* cellReservedForOperatorUse */
        char *plmn = sib1->plmns[sib1->plmn_count];
        unsigned first = 0;
        snprintf(plmn, sizeof *sib1->plmns, "%s-%s", mcc, mnc);
        while (strcmp(sib1->plmns[first], plmn) != 0)
            first++;
        sib1->plmn_count += first == sib1->plmn_count; /* a PLMN that is listed twice is kept once */
    }
    return NULL;
}

static const char *read_scheduling_list(struct bits *bits, struct sib1 *sib1)
{
    sib1->list_at = bits->at;
    sib1->own_count = bits_get(bits, 5) + 1;
    for (unsigned i = 0; i < sib1->own_count; i++) {
        uint32_t periodicity = bits_get(bits, 3);
        if (periodicity > 6)
            return "an si-Periodicity in it is out of range";
        sib1->own_periods[i] = (uint16_t)(80U << periodicity);
        for (uint32_t types = bits_get(bits, 5); types--;) {
            bool extension = bits_get(bits, 1);
            uint32_t type = bits_get(bits, extension ? 7 : 4);
            if (!extension && type - SIB10_TYPE < WARNING_SIBS)
                return "it lists SIB10, SIB11 or SIB12 already; take those out of the eNB's configuration";
        }
    }
    sib1->list_end = bits->at;
    return NULL;
}

static const char *read_tdd_config(struct bits *bits, struct sib1 *sib1)
{
    /*
     * Each mask marks the subframes that cannot carry SI in one configuration of TS 36.211 table 4.2-2.
     * Special subframes are marked as well as uplink ones, because their downlink part may be too short.
     */
    static const uint16_t uplink[] = {0x3de, 0x1ce, 0x0c6, 0x01e, 0x00e, 0x006, 0x1de};
    uint32_t assignment = bits_get(bits, 3);
    bits_skip(bits, 4); /* specialSubframePatterns */
    if (assignment > 6)
        return "its subframeAssignment is out of range";
    sib1->uplink = uplink[assignment];
    return NULL;
}

static const char *read_fields(struct bits *bits, struct sib1 *sib1)
{
    static const uint8_t windows[8] = {1, 2, 5, 10, 15, 20, 40};
    bool has_p_max = bits_get(bits, 1);
    sib1->tdd = bits_get(bits, 1);
    bool extended = bits_get(bits, 1);
    bool has_csg = bits_get(bits, 1);
    const char *fault = read_plmns(bits, sib1);
    if (fault)
        return fault;
    sib1->tac = bits_get(bits, 16);
    sib1->cell = bits_get(bits, 28);
    bits_skip(bits, 3U + (has_csg ? 27 : 0));   /* the rest of cellAccessRelatedInfo */
    bits_skip(bits, bits_get(bits, 1) ? 9 : 6); /* cellSelectionInfo */
    bits_skip(bits, (has_p_max ? 6U : 0) + 6);  /* p-Max and freqBandIndicator */
    if ((fault = read_scheduling_list(bits, sib1)) || (sib1->tdd && (fault = read_tdd_config(bits, sib1))))
        return fault;
    sib1->window_ms = windows[bits_get(bits, 3)];
    bits_skip(bits, 5);                          /* systemInfoValueTag */
    sib1->end = extended ? bits->end : bits->at; /* extensions are copied unchanged, with the padding */
    if (extended &&
        (fault = pwsi_sib1_read_extensions(&(struct bits){bits->data, bits->end, bits->at}, sib1)))
        return fault;
    return sib1->window_ms ? NULL : "its si-WindowLength is out of range";
}

const char *pwsi_sib1_read(struct pws_bytes message, struct sib1 *sib1)
{
    if (!message.data || !message.size || message.size > LARGEST_SI)
        return "it is empty, or longer than 277 octets";
    *sib1 = (struct sib1){.size = message.size};
    memcpy(sib1->octets, message.data, message.size);
    struct bits bits = {sib1->octets, 8 * message.size, 0};
    if (bits_get(&bits, 2) != 1)
        return "it is not a BCCH-DL-SCH message that holds SystemInformationBlockType1";
    const char *fault = read_fields(&bits, sib1);
    return bits_overran(&bits) ? "it is cut short" : fault;
}

/*
 * Returns whether the subframe `at` ms into each `period_ms` ever lies in one of the eNB's own SI windows.
 * The window of entry n of schedulingInfoList, counted from 0, starts n window lengths after each multiple of
 * its own period (TS 36.331 5.2.3).
 */
static bool overlaps_own_window(const struct sib1 *sib1, unsigned at, unsigned period_ms)
{
    for (unsigned i = 0; i < sib1->own_count; i++) {
        unsigned cycle = sib1->own_periods[i] < period_ms ? sib1->own_periods[i] : period_ms;
        if ((at + cycle - i * sib1->window_ms % cycle) % cycle < sib1->window_ms)
            return true;
    }
    return false;
}

/*
 * Returns whether the SI window of entry `place` of schedulingInfoList overlaps none of the eNB's own, and
 * has a subframe that can carry SI.
 */
static bool is_usable(const struct sib1 *sib1, unsigned place, unsigned period_ms)
{
    bool has_downlink = false;
    for (unsigned at = place * sib1->window_ms; at < (place + 1) * sib1->window_ms; at++) {
        if (overlaps_own_window(sib1, at, period_ms))
            return false;
        has_downlink |= at % 20 != SIB1_SUBFRAME && !(sib1->uplink >> at % 10 & 1);
    }
    return has_downlink;
}

size_t pwsi_sib1_grown_bits(const struct sib1 *sib1, unsigned last_place)
{
    return sib1->end + (last_place + 1 - sib1->own_count) * ENTRY_BITS + WARNING_SIBS * SIB_TYPE_BITS;
}

bool pwsi_sib1_find_places(const struct sib1 *sib1, unsigned period_ms, unsigned places[WARNING_SIBS])
{
    unsigned found = 0;
    unsigned place = sib1->own_count;
    for (; found < WARNING_SIBS && place < MAX_SI_MESSAGES && (place + 1) * sib1->window_ms <= period_ms;
         place++)
        if (is_usable(sib1, place, period_ms))
            places[found++] = place;
    return found == WARNING_SIBS && pwsi_sib1_grown_bits(sib1, place - 1) <= 8 * LARGEST_SI;
}

static size_t copy_bits(const struct sib1 *sib1, size_t from, size_t end, uint8_t *out, size_t at)
{
    for (struct bits bits = {sib1->octets, end, from}; bits.at < end;)
        at = bits_put(out, at, 1, bits_get(&bits, 1));
    return at;
}

/*
 * An unused entry of schedulingInfoList that lies before a used one is written with an empty sib-MappingInfo.
 * The SI window of a listed SIB therefore stays where it is when another SIB is cleared.
 */
size_t pwsi_sib1_write(const struct sib1 *sib1, unsigned period_ms, const unsigned places[WARNING_SIBS],
                       uint8_t out[PWS_PADDED_SIZE])
{
    unsigned entries = sib1->own_count;
    for (unsigned sib = 0; sib < WARNING_SIBS; sib++)
        entries = places[sib] >= entries ? places[sib] + 1 : entries;
    if (entries == sib1->own_count) {
        memcpy(out, sib1->octets, PWS_PADDED_SIZE);
        return sib1->size;
    }
    memset(out, 0, PWS_PADDED_SIZE);
    size_t at = copy_bits(sib1, 0, sib1->list_end, out, 0);
    bits_put(out, sib1->list_at, 5, entries - 1);
    for (unsigned place = sib1->own_count; place < entries; place++) {
        unsigned sib = 0;
        while (sib < WARNING_SIBS && places[sib] != place)
            sib++;
        at = bits_put(out, at, 3, (uint32_t)__builtin_ctz(period_ms / 80));
        at = bits_put(out, at, 5, sib < WARNING_SIBS);
        if (sib < WARNING_SIBS)
            at = bits_put(out, at, SIB_TYPE_BITS, SIB10_TYPE + sib);
    }
    return (copy_bits(sib1, sib1->list_end, sib1->end, out, at) + 7) / 8;
}
