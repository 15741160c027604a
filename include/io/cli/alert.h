/* An alert, for people. */
#pragma once

#include "io/cli/terminal.h"

/* The type, text and area that describe_payload found, indented, a line each. */
void print_alert(const json_t *alert);

/* "once", "3 times every 5 s" or the like, from count and period_s, and a line end. */
void print_schedule(const json_t *warning);

/* Its name, or its kind where that is the same. */
const char *alert_name(const json_t *alert);
