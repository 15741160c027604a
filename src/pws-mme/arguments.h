/* This header declares the parsed command line of pws-mme, which is checked before anything is sent. */
#pragma once

#include "verbs.h"

struct arguments {
    struct arena arena;           /* holds the requests, the scenarios and the host names */
    struct invocation invocation; /* the input of the verb (subcommand) */
    /* The function that runs the chosen subcommand, and returns the exit status. */
    int (*verb)(struct invocation *invocation);
    uint32_t transport;  /* an enum transport_kind */
    const char *capture; /* the path given with --capture, or NULL */
    bool listens;        /* --listen was given, and `listen` holds its address */
    bool offline;        /* --dry-run or --check was given, so no association is opened */
    struct endpoint listen;
    struct buffer remotes; /* a struct remote for each --connect */
};

/*
 * Returns -1 if the verb should now run. Otherwise prints the help, the version or an error, and returns the
 * exit status. Call arguments_free in either case.
 */
int arguments_read(struct arguments *arguments, int argc, char **argv);
void arguments_free(struct arguments *arguments);
