/*
 * These functions serve `pwsctl record`, which lists past requests and warnings. They parse its times, and
 * print events as CSV or as plain text.
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <jansson.h>

/*
 * Parses a date, a date and time, or an age before `now` such as "2h". `now` and `when` are milliseconds
 * since 1970. On failure it sets `error`. Defined in when.c.
 */
bool parse_when(const char *text, msec now, msec *when, struct error *error);

/* These append the CSV's header line, and the rows of one event. Defined in csv.c. */
void csv_append_header(struct buffer *out);
void csv_append_event(struct buffer *out, const json_t *event);

/*
 * Prints one batch of the events for `pwsctl record` as CSV, after the header if it is the `first`. It
 * returns false if standard output cannot be written.
 */
bool csv_print_events(void *unused, const json_t *events, bool first, bool last);

/*
 * Prints one batch of the events for `pwsctl record` as plain text. It returns false if standard output
 * cannot be written.
 */
bool show_events(void *unused, const json_t *events, bool first, bool last);
