/*
 * This header declares the functions that read the configuration's larger sections. Each returns false after
 * it has reported a fault through `doc`.
 */
#pragma once

#include "config.h"
#include "io/yaml/schema.h"

#define NO_PLMN UINT32_MAX /* marks a cell that names no PLMN, until it is given the eNB's */

key_reader read_plmn, read_cells, read_doubling; /* cells.c */
key_reader read_s1, read_address;                /* s1.c */

/* The YAML keys that fill a `struct timing` at offset `at`. The radio section and each cell have them. */
/* clang-format off */
#define TIMING_KEYS(at) \
    {"si_period_ms", read_doubling, (at) + offsetof(struct timing, si_period_ms), .min = MIN_SI_PERIOD_MS, .max = MAX_SI_PERIOD_MS}, \
    {"si_size_bits", read_number, (at) + offsetof(struct timing, si_size_bits), .min = MIN_SI_BITS, .max = MAX_SI_BITS}, \
    {"paging_cycle_ms", read_doubling, (at) + offsetof(struct timing, paging_cycle_ms), .min = MIN_PAGING_CYCLE_MS, .max = MAX_PAGING_CYCLE_MS}
/* clang-format on */

/* These check the rules that involve several sections, after all sections have been read. */
bool finish_cells(struct doc *doc, struct config *config);
bool finish_s1(struct doc *doc, struct config *config);

/*
 * Adds a warning, with the position of `node`, to config->notes. Notes beyond MAX_CONFIG_NOTES are dropped.
 */
bool add_note(struct doc *doc, struct config *config, const struct node *node, const char *text);

/* Reads the CSV file of cells that `node` names into config->cells, keeping only this eNB's rows. */
bool read_plan(struct doc *doc, const struct node *node, struct config *config);
