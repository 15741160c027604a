/*
 * This header declares the counts of failed segments by reason, for the metrics and `pwsctl cells`. An eNB
 * may give any text as a reason, so the number and the length of the reasons are limited.
 */
#pragma once

#include "base/keymap.h"

#define MAX_FAILURE_REASONS 16    /* the last entry counts all further reasons together */
#define LONGEST_FAILURE_REASON 60 /* octets; a longer reason is truncated */

/* A zeroed struct holds no failures. */
struct failures {
    struct {
        char text[LONGEST_FAILURE_REASON + 1]; /* the eNB's reason, after text_escape */
        uint64_t segments;                     /* how many segments failed for this reason */
    } reasons[MAX_FAILURE_REASONS];
    uint32_t count;     /* the entries of `reasons` that are in use */
    struct keymap last; /* maps a cell identity to the index of the reason for that cell's last failure */
};

/*
 * Counts one failed segment. If memory runs out, the segment is still counted, but failures_last does not
 * learn the reason.
 */
void failures_add(struct failures *failures, uint32_t cell, const char *reason);

/* Returns the reason for the cell's last failed segment, or NULL if none has failed. */
const char *failures_last(const struct failures *failures, uint32_t cell);
