/* An alert, for people. */
#pragma once

#include "io/cli/terminal.h"

/* The type, text and area that describe_payload found, indented, a line each. */
void print_alert(const json_t *alert);
