/* Holding a message against what a step expects. */
#pragma once

#include "scenario.h"

enum result { PASSED, FAILED, SKIPPED };

/* Sets the reason, and returns `result`. */
enum result conclude(enum result result, struct error *why, const char *format, ...) PRINTF_LIKE(3, 4);

/* Unless it passed, `why` says what was wanted and what came. */
enum result expect_check(const struct step *step, const struct ap_message *got, const struct enb_facts *known,
                         struct arena *arena, struct error *why);

/* The cells that a message lists, sorted and each once. NULL keys without memory. */
struct area cells_listed(const struct ap_message *message, struct arena *arena);
