/* pws-handset: a phone in each cell, listening on the radio socket. */
#pragma once

#include "base/keymap.h"
#include "display.h"
#include "enb.h"

#include <jansson.h>

/* The caller sets the members down to `display`, and zeroes the rest. */
struct handset {
    const char *socket;
    bool is_enb;
    json_t *cells; /* NULL: all */
    struct display display;

    struct ev_loop *loop;
    ev_io reader;
    ev_timer claim_check;
    struct buffer in;
    struct enb enb;
    struct keymap enb_cells, phone_index;
    struct buffer phones; /* of pointers */
    msec si_period_ms;
    bool greeted;
    int status;
};

/* Returns the exit status. */
int handset_run(struct handset *handset);
void handset_free(struct handset *handset);
