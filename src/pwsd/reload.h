/* Reading the configuration again, off the loop. */
#pragma once

#include "config/config.h"

struct reload {
    uint64_t number;
    struct config *config; /* the taker's to free; NULL if `error` says why */
    struct error error;
};

struct reloader *reloader_create(struct ev_loop *loop, const char *path);
void reloader_destroy(struct reloader *reloader);

/* Returns the number of the reload that will see the file as it is now. */
uint64_t reloader_request(struct reloader *reloader);

/* False until a reading has ended. */
bool reloader_take(struct reloader *reloader, struct reload *reload);
