/* The results of a run: on standard output as they come, and as JUnit XML at the end. */
#pragma once

#include "expect.h"

/* A zeroed tally is empty. */
struct tally {
    bool json;
    size_t total[SKIPPED + 1], suite[SKIPPED + 1];
    struct buffer suites, cases;
};

void tally_begin(struct tally *tally, const struct scenario *scenario);
void tally_step(struct tally *tally, const struct scenario *scenario, const struct step *step,
                enum result result, const char *why);
void tally_end(struct tally *tally, const struct scenario *scenario);

/* Prints the totals, writes `junit_path` unless it is NULL, and frees the tally. */
bool tally_finish(struct tally *tally, const char *junit_path, struct error *error);
