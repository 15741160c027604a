/* These functions tune and query malloc for the daemon. The benchmarks use the same settings. */
#pragma once

#include "base/util.h"

/* Sets malloc's parameters. Call it once, before any thread starts. */
void heap_tune(void);

/* Returns whether malloc can supply `size` octets, and still have a reserve of 1 MiB. */
bool heap_has_room(size_t size);

/* Returns free memory to the system, except for a reserve of 1 MiB. */
void heap_trim(void);
