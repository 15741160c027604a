/* This file writes entries into a listing as JSON. docs/record.md lists the members. */
#pragma once

#include "query.h"

#include <jansson.h>

/* Returns a new object with all the members of an event except its cells, or NULL without memory. */
json_t *event_json(const struct entry *entry);

/*
 * Appends an object to the query's slice, after a comma unless it is the listing's first, and releases the
 * object. If `with_cells` is not NULL, that entry's cells become the object's member "cells". Without
 * memory, it sets `failed` in the slice.
 */
void print_object(struct query *query, json_t *object, const struct entry *with_cells);

/* Appends an entry as an event. A cell-up or cell-down entry makes one event for each of its cells. */
void print_events(struct query *query, const struct entry *entry);

/* Appends an ending as an item of `pwsctl history`. */
void print_history(struct query *query, const struct entry *entry);
