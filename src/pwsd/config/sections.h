/* The readers of the larger sections. */
#pragma once

#include "config.h"
#include "io/yaml/schema.h"

#define NO_PLMN UINT32_MAX

key_reader read_plmn, read_cells; /* cells.c */
key_reader read_s1, read_address; /* s1.c */

/* Rules that span sections, applied once all are read. */
bool finish_cells(struct doc *doc, struct config *config);
bool finish_s1(struct doc *doc, struct config *config);

bool add_note(struct doc *doc, struct config *config, const struct node *node, const char *text);
