/* The daemon's whole state in one object of bounded size, for the summary and for the page. */
#pragma once

#include "base/error.h"

#include <jansson.h>

#define OVERVIEW_MAX_CELLS 1024
#define OVERVIEW_MAX_WARNINGS 256

/*
 * Has about, stats and peers as their verbs give them; the first of the cells and warnings, with
 * warning_count; states, a count of cells for each; and problems, each with what and remedy.
 * A problem that is only a request of the past has `past`. A warning gains cell_count, the least and most of
 * its exact counts, and `silent`: how many of its cells are down or failing. The newest are kept. NULL on
 * failure.
 */
json_t *overview_get(const char *socket, struct error *error);

/* problems.c */
json_t *overview_problems(const json_t *overview);

/* summary.c */
void overview_print(const json_t *overview);
