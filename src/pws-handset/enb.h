/* This header declares the eNB that `pws-handset --enb` plays. It uses libpwsradio, and has no radio. */
#pragma once

#include "base/buffer.h"
#include "codec/rrc/sib1.h"

#include <ev.h>
#include <pwsradio.h>

/* The simulated eNB. The caller sets the members down to `manual_clock`, and zeroes the rest. */
struct enb {
    struct ev_loop *loop;
    const char *socket; /* the path of the radio socket */
    uint32_t plmn;
    struct timing timing;
    bool states_cells; /* the eNB tells pwsd its cells' TAC and timing; if false, pwsd's configuration does */
    bool manual_clock; /* pwsd runs with --manual-clock, so its time moves only by `pwsctl advance` */

    struct buffer groups; /* an array of struct group: one libpwsradio handle for each set of cells */
    ev_timer timer;
    msec air_ms;        /* the eNB's own clock: the number of subframes that have been run */
    msec started_ms;    /* the monotonic time that corresponds to subframe 0 */
    msec busy_until_ms; /* if manual_clock: the monotonic time until which subframes run fast */
};

/*
 * Starts to transmit these cells, and tells pwsd that this eNB transmits them (a claim). Returns false if
 * libpwsradio cannot be set up for them.
 */
bool enb_add_cells(struct enb *enb, const uint32_t *cells, size_t count);

/*
 * Call this when pwsd sends a segment or paging. If pwsd runs with --manual-clock, its time jumps forward on
 * `pwsctl advance`. To keep up, the eNB then runs its subframes much faster than real time for a few seconds.
 */
void enb_wake(struct enb *enb);

/* Whether pwsd has accepted the eNB as the transmitter of its cells. The eNB asks for that in a claim. */
enum enb_state {
    ENB_WAITING, /* the daemon has not answered every claim yet */
    ENB_GRANTED, /* the daemon has granted every cell */
    ENB_REFUSED, /* the daemon has refused at least one cell */
};
enum enb_state enb_state(const struct enb *enb);

/*
 * Returns libpwsradio's handle for the first cells that were added, or NULL if there are none. S1AP PDUs pass
 * through this handle.
 */
struct pws_radio *enb_radio(const struct enb *enb);

/* Stops transmitting, and disconnects from the daemon. It is safe on a zeroed struct. */
void enb_stop(struct enb *enb);
