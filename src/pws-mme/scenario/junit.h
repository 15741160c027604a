/*
 * This header declares the JUnit XML report of a scenario run. Each scenario on each eNB is a test suite, and
 * each step is a test case.
 */
#pragma once

#include "expect.h"

struct junit_counts {
    size_t results[RESULTS]; /* how many cases had each result */
    msec took_ms;            /* the real time that those cases took */
};

/* A zeroed report is empty. */
struct junit {
    struct junit_counts total, suite; /* for all scenarios, and for the one in progress */
    struct buffer suites, cases;      /* the XML of the finished suites, and of the current suite's cases */
};

/* Adds a case to the suite in progress. The case's name is `name`, with the step's file, number and eNB. */
void junit_add_case(struct junit *junit, const struct scenario *scenario, const char *enb,
                    const struct step *step, const char *name, const struct outcome *outcome);

/* Ends the suite in progress. The next case starts another. */
void junit_end_suite(struct junit *junit, const struct scenario *scenario, const char *enb);

/* Writes the finished suites. Returns false and sets `error` if memory ran out or the write fails. */
bool junit_write(const struct junit *junit, const char *path, struct error *error);

void junit_free(struct junit *junit);
