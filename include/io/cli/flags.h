/* This module parses command lines with getopt_long. Its error messages name the flag and the remedy. */
#pragma once

#include "base/parse.h"

#define EXIT_USAGE 2
#define MAX_FLAGS 64

/* One command-line flag. A table of flags ends with a NULL name. */
struct flag {
    const char *name;
    const char *value; /* what --help calls its value; NULL if it takes none */
    const char *help;
    char letter; /* the flag's short form, or 0 */
};

struct command_line {
    const char *usage; /* the text of --help before the flags */
    const struct flag *flags;
    /* Called for each flag, with a NULL `value` if the flag takes none. Returns false to refuse the flag. */
    bool (*take)(void *context, const struct flag *flag, const char *value, struct error *error);
    void *context;
};

/*
 * Parses the flags, moves the operands to the end of argv, and returns the index of the first operand. After
 * printing --help, --version or an error, it returns -1, and the program should exit with `status`.
 */
int flags_parse(const struct command_line *line, int argc, char **argv, int *status);
