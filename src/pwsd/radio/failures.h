/* Why eNBs have failed to send segments. The reasons are their words, so only so many are kept. */
#pragma once

#include "base/keymap.h"

#define MAX_FAILURE_REASONS 16 /* the last stands for all further ones */
#define LONGEST_FAILURE_REASON 60

/* Zeroed, it has none. */
struct failures {
    struct {
        char text[LONGEST_FAILURE_REASON + 1]; /* escaped */
        uint64_t segments;
    } reasons[MAX_FAILURE_REASONS];
    uint32_t count;
    struct keymap last; /* cell identity to the reason for its last failure */
};

void failures_add(struct failures *failures, uint32_t cell, const char *reason);
const char *failures_last(const struct failures *failures, uint32_t cell); /* NULL if it has had none */
