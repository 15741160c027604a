/*
 * These functions print to standard output. They escape control characters, so text cannot control a
 * terminal.
 */
#pragma once

#include "io/jsonl/json.h"

#define SCREEN_COLUMNS 80

enum tone { PLAIN, STRONG, ALARMING };

/* Prints the text, escaped. On a terminal with colour, STRONG text is bold and ALARMING text is red. */
void print_text(enum tone tone, const char *text);

/* Prints the text, escaped and wrapped. The cursor must be at column `indent`, where each line starts. */
void print_wrapped(const char *text, int indent);

/* Prints the value as one line of compact JSON, in ASCII. */
void print_json_line(const json_t *value);

/*
 * Prints some consecutive items of a long JSON array. `first` and `last` say whether they begin or end the
 * array. All the calls together give the same line as print_json_line.
 */
void print_json_items(const json_t *items, bool first, bool last);
