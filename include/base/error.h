/* The reason for a failure, in words for the user. */
#pragma once

#include "base/util.h"

struct error {
    char text[640];
};

/* Sets the text and returns false, so that a caller can `return fail(...)`. */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
bool fail_no_memory(struct error *error);

/* Puts context in front of the text already there, and returns false. */
bool fail_within(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
