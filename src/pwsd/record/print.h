/* This file writes the record's entries as JSON into a query's output. docs/record.md lists the members. */
#pragma once

#include "query.h"

#include <jansson.h>

/* Returns a new object with all the members of an event except its cells, or NULL if memory runs out. */
json_t *event_json(const struct entry *entry);

/*
 * Appends a JSON object to the query's output (query->slice), after a comma unless it is the first, and
 * releases the object. If `with_cells` is not NULL, that entry's cells become the object's member "cells". If
 * memory runs out, it sets `failed` in the slice.
 */
void print_object(struct query *query, json_t *object, const struct entry *with_cells);

/* Appends an entry to the query's output as JSON. A cell-up or cell-down makes one object for each cell. */
void print_events(struct query *query, const struct entry *entry);

/* Appends the entry of an ended warning to the query's output, as an item of `pwsctl history`. */
void print_history(struct query *query, const struct entry *entry);
