/* The readers of the larger sections. */
#pragma once

#include "config.h"
#include "io/yaml/schema.h"

#define NO_PLMN UINT32_MAX

key_reader read_plmn, read_cells, read_doubling; /* cells.c */
key_reader read_s1, read_address;                /* s1.c */

/* The keys of a struct timing at `at`, which the radio section and each cell have. */
/* clang-format off */
#define TIMING_KEYS(at) \
    {"si_period_ms", read_doubling, (at) + offsetof(struct timing, si_period_ms), .min = MIN_SI_PERIOD_MS, .max = MAX_SI_PERIOD_MS}, \
    {"si_size_bits", read_number, (at) + offsetof(struct timing, si_size_bits), .min = MIN_SI_BITS, .max = MAX_SI_BITS}, \
    {"paging_cycle_ms", read_doubling, (at) + offsetof(struct timing, paging_cycle_ms), .min = MIN_PAGING_CYCLE_MS, .max = MAX_PAGING_CYCLE_MS}
/* clang-format on */

/* Rules that span sections, applied once all are read. */
bool finish_cells(struct doc *doc, struct config *config);
bool finish_s1(struct doc *doc, struct config *config);

bool add_note(struct doc *doc, struct config *config, const struct node *node, const char *text);

/* Reads the cell plan that `node` names into config->cells, keeping the rows of this eNB. */
bool read_plan(struct doc *doc, const struct node *node, struct config *config);
