/* The commands that the user gives with --advance and --operate. */
#pragma once

#include "base/error.h"

#include <ev.h>

/* Runs `command` with our `words` after it. The loop goes on meanwhile, so the association stays up. */
bool run_command(struct ev_loop *loop, const char *command, const char *words, struct error *why);
