/* A function that fails writes the reason into a `struct error`, in words for the user. */
#pragma once

#include "base/util.h"

struct error {
    char text[640];
};

/* Sets the text and returns false, so that a caller can `return fail(...)`. */
bool fail(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* Sets the text to "out of memory", and returns false. */
bool fail_no_memory(struct error *error);

/* Inserts context, such as a file's name, before the error's present text. Returns false. */
bool fail_within(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
