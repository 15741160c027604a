/* This header declares the eNB that `pws-handset --enb` plays. It uses libpwsradio, and has no radio. */
#pragma once

#include "base/buffer.h"
#include "codec/rrc/sib1.h"

#include <ev.h>
#include <pwsradio.h>

/* The caller sets the members down to `manual_clock`, and zeroes the rest. */
struct enb {
    struct ev_loop *loop;
    const char *socket; /* the path of the radio socket */
    uint32_t plmn;
    struct timing timing;
    bool states_cells; /* tell the daemon the cells' TAC and timing; if false, the daemon's configuration
                          applies */
    bool manual_clock; /* the daemon runs with --manual-clock */

    struct buffer groups; /* an array of struct group */
    ev_timer timer;
    msec air_ms;        /* the number of subframes that have been run */
    msec started_ms;    /* the monotonic time that corresponds to subframe 0 */
    msec busy_until_ms; /* with the manual clock: the monotonic time until which subframes run fast */
};

/* Starts to transmit these cells, and claims them from the daemon. Returns false if the library cannot. */
bool enb_add_cells(struct enb *enb, const uint32_t *cells, size_t count);

/* With the manual clock, runs subframes much faster for a while. Call it when the daemon hands over work. */
void enb_wake(struct enb *enb);

enum enb_state {
    ENB_WAITING, /* the daemon has not answered every claim yet */
    ENB_GRANTED, /* the daemon has granted every cell */
    ENB_REFUSED, /* the daemon has refused at least one cell */
};
enum enb_state enb_state(const struct enb *enb);

/* Returns the library's handle for the first cells that were added, which is the one that carries S1. */
struct pws_radio *enb_radio(const struct enb *enb);

/* Stops transmitting, and disconnects from the daemon. It is safe on a zeroed struct. */
void enb_stop(struct enb *enb);
