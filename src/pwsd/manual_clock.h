/* Moving the manual clock, as `pwsctl advance` asks. */
#pragma once

#include "radio/radio.h"

struct manual_clock *manual_clock_create(struct ev_loop *loop, struct clock *clock, const struct table *table,
                                         const struct radio *radio);
void manual_clock_destroy(struct manual_clock *manual);

/* Returns the time to which the clock will now run. */
msec manual_clock_extend(struct manual_clock *manual, msec by);

/* Moves the clock to the next deadline, unless it is at rest or must let the loop run first. */
enum manual_step { CLOCK_STOOD, CLOCK_MOVED, CLOCK_ARRIVED };
enum manual_step manual_clock_step(struct manual_clock *manual, msec deadline);
