/* A reloader reads the configuration file again on a thread, and hands the result to the loop. */
#pragma once

#include "config/config.h"

/* The result of reading the configuration file again. */
struct reload {
    /*
     * Identifies the requests that this result answers: all those for which reloader_request returned this
     * number or a lower one.
     */
    uint64_t number;
    struct config *config; /* the caller must free it; NULL if the file is faulty, and `error` says why */
    struct error error;
};

/* Starts a thread for reading the configuration file at `path`. Returns NULL if memory or threads run out. */
struct reloader *reloader_create(struct ev_loop *loop, const char *path);
void reloader_destroy(struct reloader *reloader);

/* Asks for the configuration file to be read again, and returns the request's number. */
uint64_t reloader_request(struct reloader *reloader);

/*
 * If the thread has finished reading the configuration file, moves the result to `reload` and returns true.
 */
bool reloader_take(struct reloader *reloader, struct reload *reload);
