/* The command line of pws-mme, read and checked before anything is sent. */
#pragma once

#include "verbs.h"

struct arguments {
    struct arena arena;
    struct invocation invocation;
    int (*verb)(struct invocation *invocation);
    uint32_t transport;
    const char *capture;
    bool listens;
    bool offline; /* --dry-run or --check */
    struct endpoint listen;
    struct buffer remotes;
};

/* Returns -1 to go on; otherwise the exit status, having said why. */
int arguments_read(struct arguments *arguments, int argc, char **argv);
void arguments_free(struct arguments *arguments);
