/* These functions print an alert for people, from the JSON members that docs/control.md describes. */
#pragma once

#include "io/cli/terminal.h"

/* Prints the alert's warning type, text and shapes, each on an indented line. */
void print_alert(const json_t *alert);

/* Prints a line such as "once" or "3 times every 5 s", from the members `count` and `period_s`. */
void print_schedule(const json_t *warning);

/* Returns the alert's member `name`, or its member `kind` if it has no name. */
const char *alert_name(const json_t *alert);
