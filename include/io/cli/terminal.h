/* Standard output, where text from outside stays text. */
#pragma once

#include "io/jsonl/json.h"

/* Escaped, and in bold or red if standard output is a terminal that wants colour. */
enum tone { PLAIN, STRONG, ALARMING };
void print_text(enum tone tone, const char *text);

void print_json_line(const json_t *value);
