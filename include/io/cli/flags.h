/* Command lines, on getopt_long, with messages that name the flag and the remedy. */
#pragma once

#include "base/parse.h"

#define EXIT_USAGE 2
#define MAX_FLAGS 64

/* Tables of flags end with a NULL name. */
struct flag {
    const char *name;
    const char *value; /* what --help calls its value; NULL if it takes none */
    const char *help;
    char letter;
};

struct command_line {
    const char *usage; /* the text of --help before the flags */
    const struct flag *flags;
    /* `value` is NULL for a flag that takes none. */
    bool (*take)(void *context, const struct flag *flag, const char *value, struct error *error);
    void *context;
};

/*
 * Returns the index of the first operand; the operands are moved to the end of argv. Otherwise -1
 * with `status` set, having answered --help or --version or said what is wrong.
 */
int flags_parse(const struct command_line *line, int argc, char **argv, int *status);
