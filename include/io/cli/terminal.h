/* Standard output, where text from outside stays text. */
#pragma once

#include "io/jsonl/json.h"

#define SCREEN_COLUMNS 80

/* Escaped, and in bold or red if standard output is a terminal that wants colour. */
enum tone { PLAIN, STRONG, ALARMING };
void print_text(enum tone tone, const char *text);

/* Escaped, and broken at spaces. The cursor is at column `indent`, where further lines start too. */
void print_wrapped(const char *text, int indent);

void print_json_line(const json_t *value);

/* Prints one list, given as several arrays, as print_json_line would print it whole. */
void print_json_items(const json_t *items, bool first, bool last);
