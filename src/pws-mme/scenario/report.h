/*
 * This header declares the report of a scenario run. Each result is printed at once, and collected for
 * --junit.
 */
#pragma once

#include "junit.h"

/* The caller sets `json` and `names_enbs`, and zeroes the other members. */
struct run_report {
    bool json;
    bool names_enbs; /* several eNBs are tested, so each scenario's heading names its eNB */

    const struct scenario *scenario; /* the scenario between report_begin and report_end */
    const char *enb;                 /* the name of the eNB that it runs on; empty if no eNB has joined */
    bool has_heading;                /* the scenario's heading has been printed */
    size_t total[RESULTS];           /* how many steps of all scenarios had each result */
    struct junit junit;
};

/* Starts a scenario. Both pointers must stay valid until report_end. */
void report_begin(struct run_report *report, const struct scenario *scenario, const char *enb);

/* Prints the outcome of one step of the current scenario, and adds it to the totals and to the JUnit XML. */
void report_step(struct run_report *report, const struct step *step, const struct outcome *outcome);

/*
 * Reports a step as skipped because a signal, a failed --handset or --fail-fast has stopped the scenarios. In
 * the output for people, only the totals show it.
 */
void report_step_not_run(struct run_report *report, const struct step *step, const char *why);

/* Ends the scenario that report_begin started, and its JUnit test suite. */
void report_end(struct run_report *report);

/*
 * Prints the totals, writes the JUnit file unless `junit_path` is NULL, and frees the report's memory.
 * Returns false and sets `error` if the file cannot be written.
 */
bool report_finish(struct run_report *report, const char *junit_path, struct error *error);
