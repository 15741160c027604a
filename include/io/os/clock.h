/* These functions read the host's clocks. The wall clock counts from 1970, and can be set forward or back. */
#pragma once

#include "base/ident.h"

int64_t monotonic_us(void);
msec monotonic_ms(void);
int64_t wall_us(void);
msec wall_ms(void);

/* Returns the time since the host started, including any time that it spent suspended. */
msec boot_ms(void);

/* Returns the kernel's unique id for this boot of the host, or an empty text if that cannot be read. */
struct label boot_id(void);

/* Returns a wall-clock time as ISO 8601 text, in UTC and with milliseconds. */
struct label wall_label(msec wall);
