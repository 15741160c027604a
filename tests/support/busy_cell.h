/*
 * This header declares a libpwsradio cell for tests and benchmarks. The cell has no daemon, and always has
 * segments to send on all three warning SIBs. The functions abort on failure.
 */
#pragma once

#include "libpwsradio/radio.h"

struct pws_radio *busy_cell_create(void);

/*
 * Does the work of libpwsradio's socket thread: discards the finished segments, refills each SIB's queue of
 * segments, and starts paging.
 */
void busy_cell_refill(struct pws_radio *radio);

/* Asks for `count` subframes from `first` on, as an eNB would. Returns how many carried SI or paging. */
unsigned busy_cell_run(struct pws_radio *radio, unsigned first, unsigned count);
