/* The daemon's settings of malloc, which its benchmarks share. */
#pragma once

#include "base/util.h"

void heap_tune(void);

/* Whether that much can be had, with a reserve left over. */
bool heap_has_room(size_t size);

/* Gives the system back what is free, but for the reserve. */
void heap_trim(void);
