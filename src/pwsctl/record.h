/* The record on the command line: what is asked for, and how it is shown. */
#pragma once

#include "base/error.h"

#include <jansson.h>
#include <stdio.h>

/* when.c. A date, a date and time, or an age before `now`; as milliseconds since 1970. */
bool parse_when(const char *text, msec now, msec *when, struct error *error);

/* csv.c. A result_handler, whose context is a FILE. */
bool csv_print_events(void *file, const json_t *events, bool first, bool last);

/* events.c. Likewise, for people, and with no context. */
bool show_events(void *unused, const json_t *events, bool first, bool last);
