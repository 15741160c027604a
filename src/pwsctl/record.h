/* The record on the command line: what is asked for, and how it is shown. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <jansson.h>

/* when.c. A date, a date and time, or an age before `now`; as milliseconds since 1970. */
bool parse_when(const char *text, msec now, msec *when, struct error *error);

/* csv.c. The last is a result_handler. */
void csv_append_header(struct buffer *out);
void csv_append_event(struct buffer *out, const json_t *event);
bool csv_print_events(void *unused, const json_t *events, bool first, bool last);

/* events.c. Likewise, for people. */
bool show_events(void *unused, const json_t *events, bool first, bool last);
