/* A cell of libpwsradio's with no daemon, kept busy with all three SIBs. These abort on failure. */
#pragma once

#include "libpwsradio/radio.h"

struct pws_radio *busy_cell_create(void);

/* Does the link's part: takes what is done, and fills each ring again. */
void busy_cell_refill(struct pws_radio *radio);

/* Does an eNB's part for that many subframes. Returns in how many it sent SI or paging. */
unsigned busy_cell_run(struct pws_radio *radio, unsigned first, unsigned count);
