/* The host's clocks. */
#pragma once

#include "base/ident.h"

int64_t monotonic_us(void);
msec monotonic_ms(void);
int64_t wall_us(void);
msec wall_ms(void);
msec boot_ms(void); /* since the host started, with time spent suspended */

/* Names this boot of the host. Empty if the kernel does not tell. */
struct label boot_id(void);

struct label wall_label(msec wall); /* ISO 8601, in UTC */
