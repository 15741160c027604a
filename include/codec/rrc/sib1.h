/* This header declares a partial SIB1 codec (TS 36.331 6.2.2), enough to find when warning SIBs are sent. */
#pragma once

#include "base/buffer.h"
#include "base/pws.h"

#define SUBFRAMES_PER_CYCLE 10240 /* the subframes in one cycle of the system frame number */

/* The SI window in which one SIB is sent (TS 36.331 5.2.3). length_ms is 0 if SIB1 does not list the SIB. */
struct si_window {
    uint32_t offset_ms, length_ms, period_ms;
};

struct sib1_schedule {
    uint32_t cell; /* the 28-bit cell identity */
    struct si_window windows[SIB_COUNT];
    bool shares_message[SIB_COUNT]; /* the SIB's SI message also carries a SIB that is not a warning SIB */
};

/* Reads the SI windows of SIB10 to SIB12 from a BCCH-DL-SCH message. Returns false unless it is a SIB1. */
bool rrc_decode_sib1(struct bytes pdu, struct sib1_schedule *schedule);

/* Returns whether a subframe is inside the window. `air_ms` counts subframes from the start of an SFN 0. */
static inline bool si_window_is_open(const struct si_window *window, msec air_ms)
{
    return window->length_ms &&
           (air_ms + SUBFRAMES_PER_CYCLE - window->offset_ms) % window->period_ms < window->length_ms;
}

/* The settings for a simulated cell's SIB1, before any warning SIB is added to it. */
struct plain_sib1 {
    uint64_t ecgi;
    uint32_t tac;
    /* The si-WindowLength. It is rounded up to a length that SIB1 allows, and is at most 40. */
    uint32_t window_ms;
    uint32_t si_messages, si_period_ms; /* how many SI messages the cell lists, and the period of each */
    bool tdd;
    uint32_t subframe_assignment; /* the TDD uplink-downlink configuration, 0 to 6 */
};

/* Appends the SIB1 to `out` as a BCCH-DL-SCH message. Fails if a value is out of range or memory runs out. */
bool rrc_encode_sib1(const struct plain_sib1 *cell, struct buffer *out);
