/* This file prints escaped text and JSON to standard output, in colour where the terminal allows it. */
#include "io/cli/terminal.h"

#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LONGEST_TEXT (16 * KIB) /* enough for a text of 15 pages in which every character is escaped */

static bool wants_colour(void)
{
    const char *terminal = getenv("TERM");
    const char *refusal = getenv("NO_COLOR");
    return terminal && strcmp(terminal, "dumb") != 0 && !(refusal && *refusal) && isatty(STDOUT_FILENO);
}

void print_text(enum tone tone, const char *text)
{
    char escaped[LONGEST_TEXT];
    text_escape(escaped, sizeof escaped, text);
    if (tone != PLAIN && wants_colour())
        printf("\033[%sm%s\033[0m", tone == STRONG ? "1" : "1;31", escaped);
    else
        fputs(escaped, stdout);
}

void print_wrapped(const char *text, int indent)
{
    char escaped[LONGEST_TEXT];
    const char *rest = text_escape(escaped, sizeof escaped, text);
    for (int margin = 0; *rest; margin = indent) {
        size_t length = LESSER(strlen(rest), (size_t)(SCREEN_COLUMNS - 1 - indent));
        while (length && rest[length] && rest[length] != ' ')
            length--;
        length = length ? length : strcspn(rest + 1, " ") + 1;
        printf("%*s%.*s\n", margin, "", (int)length, rest);
        rest += length + (rest[length] == ' ');
    }
}

/* JSON is printed as pure ASCII, so that it cannot carry a control character to a terminal. */
#define JSON_STYLE (JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(9))

void print_json_line(const json_t *value)
{
    json_dumpf(value, stdout, JSON_STYLE);
    putchar('\n');
}

void print_json_items(const json_t *items, bool first, bool last)
{
    putchar(first ? '[' : ',');
    json_dumpf(items, stdout, JSON_STYLE | JSON_EMBED);
    fputs(last ? "]\n" : "", stdout);
}
