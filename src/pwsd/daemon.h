/* These functions start and stop the daemon. */
#pragma once

#include "loop.h"

/* Starts every module, or returns NULL with `error` set. The daemon owns `config` even if the start fails. */
struct daemon *daemon_create(struct ev_loop *loop, struct config *config,
                             const struct daemon_options *options, struct error *error);

/*
 * Takes the warning SIBs off the air, saves exact broadcast counts, shuts the associations down, and frees
 * the daemon. Returns false if the save failed.
 */
bool daemon_destroy(struct daemon *daemon);
