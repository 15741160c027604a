/* Starting the daemon and stopping it. */
#pragma once

#include "loop.h"

/* Takes over `config`, even if it fails. */
struct daemon *daemon_create(struct ev_loop *loop, struct config *config,
                             const struct daemon_options *options, struct error *error);

/* Stops cleanly: clears the air, saves exact counts, and says goodbye to the MMEs. False if the save failed.
 */
bool daemon_destroy(struct daemon *daemon);
