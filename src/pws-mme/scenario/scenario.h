/* A scenario file, read and checked. docs/simulator.md describes the format. */
#pragma once

#include "pws-mme/request/requests.h"

#include <jansson.h>

#define MAX_STEPS 10000

enum action { EXPECT_ONLY, DO_REQUEST, DO_WAIT, DO_CELL_DOWN, DO_CELL_UP };

struct cell_set {
    bool given;
    bool all; /* every cell that the eNB is known to serve */
    struct area cells;
};

struct count_range {
    bool given;
    uint32_t min, max;
};

/* A number that is not given is NOT_EXPECTED. */
#define NOT_EXPECTED UINT32_MAX
#define ANY_CAUSE (UINT32_MAX - 1)

struct expectation {
    bool given;
    struct cell_set cells, except, includes;
    struct count_range broadcasts;
    uint32_t form, counter, cause, error, indication, report;
    bool silence;
    msec within; /* 0: the usual timeout */
};

extern const struct expectation nothing_expected;

struct step {
    const char *name, *description;
    uint32_t line;
    enum action action;
    unsigned actions;       /* how many the file gave */
    struct request request; /* the first of the requests */
    struct requests requests;
    struct alerts *alerts; /* of the scenario's alerts, while it is read */
    msec wait;
    struct cell_set cell;
    struct expectation expect;
};

struct steps {
    size_t count;
    struct step *items;
};

struct scenario {
    const char *path, *name, *clause, *description;
    struct steps steps;
};

/* With NULL `text`, reads the file. All that the scenario points to is in `arena`. */
bool scenario_read(const char *path, const struct bytes *text, struct arena *arena, struct scenario *scenario,
                   struct error *error);
