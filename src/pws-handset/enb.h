/* An eNB with no radio, on libpwsradio. */
#pragma once

#include "base/buffer.h"
#include "codec/rrc/sib1.h"

#include <ev.h>
#include <pwsradio.h>

/* The caller sets the members down to `manual_clock`, and zeroes the rest. */
struct enb {
    struct ev_loop *loop;
    const char *socket;
    uint32_t plmn;
    struct timing timing;
    bool states_cells; /* otherwise the daemon's configuration holds for them */
    bool manual_clock;

    struct buffer groups; /* of cells that were added together */
    ev_timer timer;
    msec air_ms, started_ms, busy_until_ms;
};

bool enb_add_cells(struct enb *enb, const uint32_t *cells, size_t count);

/* With the manual clock the air stands still until this says that there is something to send. */
void enb_wake(struct enb *enb);

enum enb_state { ENB_WAITING, ENB_GRANTED, ENB_REFUSED };
enum enb_state enb_state(const struct enb *enb);

void enb_stop(struct enb *enb);
