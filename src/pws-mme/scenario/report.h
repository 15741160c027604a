/* The results of a run: on standard output as they come, and as JUnit XML at the end. */
#pragma once

#include "expect.h"

/* A zeroed report is empty. */
struct run_report {
    bool json;
    size_t total[SKIPPED + 1], suite[SKIPPED + 1];
    struct buffer suites, cases;
};

void report_begin(struct run_report *report, const struct scenario *scenario);
void report_step(struct run_report *report, const struct scenario *scenario, const struct step *step,
                 enum result result, const char *why);
void report_end(struct run_report *report, const struct scenario *scenario);

/* Prints the totals, writes `junit_path` unless it is NULL, and frees the report. */
bool report_finish(struct run_report *report, const char *junit_path, struct error *error);
