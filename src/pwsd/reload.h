/* A reloader reads the configuration file again on a thread, and hands the result to the loop. */
#pragma once

#include "config/config.h"

struct reload {
    uint64_t number;       /* this result answers all requests up to this number */
    struct config *config; /* the caller must free it; NULL if the file is faulty, and `error` says why */
    struct error error;
};

/* Returns NULL if there is no memory, or the thread cannot be started. */
struct reloader *reloader_create(struct ev_loop *loop, const char *path);
void reloader_destroy(struct reloader *reloader);

/* Asks for the file to be read again, and returns the request's number. */
uint64_t reloader_request(struct reloader *reloader);

/* Takes the result of a finished reading. Returns false if none is ready. */
bool reloader_take(struct reloader *reloader, struct reload *reload);
