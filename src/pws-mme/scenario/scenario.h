/* This header declares a scenario as it is read from a YAML file. docs/scenarios.md describes the format. */
#pragma once

#include "pws-mme/request/requests.h"

#include <jansson.h>

#define MAX_STEPS 10000

/* DO_REQUEST stands for every step that sends S1AP: write, update, alert, kill, query, send and reset. */
enum action { EXPECT_ONLY, DO_REQUEST, DO_WAIT, DO_CELL_DOWN, DO_CELL_UP, DO_DISCONNECT };

/* A set of cells that a key of a scenario file names. `given` is false if the file leaves the key out. */
struct cell_set {
    bool given;
    bool all; /* the value is `all`: every cell that the eNB is known to serve */
    struct area cells;
};

/*
 * The range in which a scenario's step expects each cell's Number of Broadcasts to be. `given` is false if
 * the step's `expect` has no key `broadcasts`.
 */
struct count_range {
    bool given;
    uint32_t min, max;
};

#define NOT_EXPECTED UINT32_MAX    /* the value of a number in struct expectation that the file leaves out */
#define ANY_CAUSE (UINT32_MAX - 1) /* the value of `error: any` */

/*
 * What a scenario's step expects of the eNB and the phone. Each member is named after its key under `expect`,
 * and `given` says whether the step has `expect` at all.
 */
struct expectation {
    bool given;
    /*
     * The eNB's message must list all of `cells` that are not in `except`, and no others. It must also list
     * at least the cells of `includes`.
     */
    struct cell_set cells, except, includes;
    struct count_range broadcasts;
    uint32_t form;       /* enum area_form: whether the message lists by cell, TAI or emergency area */
    uint32_t counter;    /* enum counter: whether the counts are exact */
    uint32_t cause;      /* enum cell_outcome: why a cell has no count */
    uint32_t error;      /* the S1AP cause of an Error Indication */
    uint32_t indication; /* enum ap_kind: a PWS Restart or Failure Indication */
    uint32_t report;     /* the sequence number of a status report (pwsd's extension of S1AP) */
    /* The eNB must send no answer. */
    bool silence;
    /*
     * The alerts that the phone must show, as the text of a JSON array. Each alert is an object with the
     * values to compare, such as `text`. The array is empty for `shows: nothing`. NULL if the key is not
     * given.
     */
    const char *shows;
    msec within; /* the time allowed for the message, or for the phone's alerts; 0 if not given */
};

/* The expectation of a step that has no `expect`. */
extern const struct expectation nothing_expected;

/*
 * Returns how many of the keys error, indication, report and silence a step's `expect` has. Each names what
 * the eNB must send in place of the ordinary response. At most one is allowed.
 */
static inline int expect_names_message(const struct expectation *expect)
{
    return (expect->error != NOT_EXPECTED) + (expect->indication != NOT_EXPECTED) +
           (expect->report != NOT_EXPECTED) + expect->silence;
}

struct step {
    const char *name, *description; /* either may be NULL */
    uint32_t line;                  /* where the step begins in its file */
    enum action action;
    unsigned actions;         /* how many actions the file gave for this step; more than one is refused */
    struct request request;   /* a copy of the first of `requests` */
    struct requests requests; /* what DO_REQUEST sends; `update` and `alert` send more than one request */
    struct alerts *alerts;    /* the CAP alerts of the earlier steps; set only while the scenario is read */
    msec wait;                /* the duration of DO_WAIT */
    struct cell_set cell;     /* the one cell of DO_CELL_DOWN or DO_CELL_UP */
    struct expectation expect;
};

struct steps {
    size_t count;
    struct step *items;
};

struct scenario {
    const char *path;
    const char *name;                 /* the path, if the file gives no name */
    const char *clause, *description; /* either may be NULL */
    struct steps steps;
    unsigned repeat; /* how many times the same path occurs earlier on the command line */
};

/*
 * Reads and checks a scenario: from `text`, or from the file at `path` if `text` is NULL. The scenario's
 * memory is in `arena`. Returns false, with the line and column in `error`, if the scenario is not valid.
 */
bool scenario_read(const char *path, const struct bytes *text, struct arena *arena, struct scenario *scenario,
                   struct error *error);
