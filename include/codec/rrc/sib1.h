/* SystemInformationBlockType1 (TS 36.331 6.2.2), as far as a phone needs it to find warnings. */
#pragma once

#include "base/buffer.h"
#include "base/pws.h"

#define SUBFRAMES_PER_CYCLE 10240 /* after which the system frame number wraps */

/* Where one SIB is sent (5.2.3). A length of 0 means that SIB1 does not list it. */
struct si_window {
    uint32_t offset_ms, length_ms, period_ms;
};

struct sib1_schedule {
    uint32_t cell;
    struct si_window windows[SIB_COUNT];
};

/* False unless the message is a SIB1. */
bool rrc_decode_sib1(struct bytes pdu, struct sib1_schedule *schedule);

static inline bool si_window_is_open(const struct si_window *window, msec air_ms)
{
    return window->length_ms &&
           (air_ms + SUBFRAMES_PER_CYCLE - window->offset_ms) % window->period_ms < window->length_ms;
}

/* The SIB1 of a cell that has no warnings. */
struct plain_sib1 {
    uint64_t ecgi;
    uint32_t tac;
    uint32_t window_ms;
    uint32_t si_messages, si_period_ms; /* its own */
    bool tdd;
    uint32_t subframe_assignment;
};

bool rrc_encode_sib1(const struct plain_sib1 *cell, struct buffer *out);
