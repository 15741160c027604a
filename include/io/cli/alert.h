/* These functions print an alert for people, from the JSON members that docs/control.md describes. */
#pragma once

#include "io/cli/terminal.h"

/* Prints the alert's warning type, text and shapes, each on an indented line. */
void print_alert(const json_t *alert);

/*
 * Prints a warning's schedule, such as "once" or "3 times every 5 s", from its JSON members `count` and
 * `period_s`.
 */
void print_schedule(const json_t *warning);

/* Returns what to call an alert: its JSON member `name`, such as "earthquake", or else its member `kind`. */
const char *alert_name(const json_t *alert);
