/*
 * This header declares the result of a step, and the check of an eNB's message against the step's `expect`.
 */
#pragma once

#include "scenario.h"

/*
 * The result of a scenario's step. ERROR means that the step could not finish, because pws-mme was
 * interrupted or the command of --handset failed.
 */
enum result { PASSED, FAILED, SKIPPED, ERROR, RESULTS };

#define NO_DELAY (-1)

struct outcome {
    enum result result;
    struct error why; /* the reason for any result but PASSED */
    msec took_ms;     /* in real time */
    /*
     * Milliseconds from the step's start until the phone had shown every expected alert. With --advance they
     * are simulated time, and otherwise real time. NO_DELAY if the step expects no alert, or one is missing.
     */
    msec delay_ms;
};

/* Sets `why` from the format, and returns `result`. */
enum result conclude(enum result result, struct error *why, const char *format, ...) PRINTF_LIKE(3, 4);

/*
 * Checks the eNB's message `got`, which followed `request`, against what a scenario's step expects. The
 * request's kind is AP_UNKNOWN if the step sent a raw PDU or nothing. Returns SKIPPED if `expect` names cells
 * as `all`, `first` or `second`, and `known` does not list those cells of the eNB. Unless the result is
 * PASSED, `why` says what was wanted and what arrived.
 */
enum result expect_check(const struct expectation *expect, const struct ap_message *request,
                         const struct ap_message *got, const struct enb_facts *known, struct arena *arena,
                         struct error *why);

/*
 * Returns the cells that a message lists, sorted and without repeats. The result's `keys` is NULL if memory
 * runs out.
 */
struct area cells_listed(const struct ap_message *message, struct arena *arena);
