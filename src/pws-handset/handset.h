/* This header declares `pws-handset --socket`, which keeps a phone in each cell of a running daemon. */
#pragma once

#include "base/keymap.h"
#include "display.h"
#include "enb.h"
#include "enb_s1.h"

#include <jansson.h>

/*
 * The state of `pws-handset --socket`. The caller sets the members from `socket` to `display`, and zeroes the
 * others.
 */
struct handset {
    const char *socket; /* the path of the radio socket */
    bool is_enb;        /* --enb was given */
    json_t *cells;      /* an array of the identities given with --cell, or NULL for every cell */
    struct enb_s1 s1;   /* has the MMEs given with --mme */
    struct display display;

    struct ev_loop *loop;
    ev_io reader;
    ev_timer claim_check; /* polls whether pwsd has accepted the simulated eNB for its cells */
    struct buffer in;     /* what has been read from the socket and not yet handled */
    ev_timer reconnect;   /* with --mme: retries the radio socket while pwsd is down */
    struct enb_id enb_id; /* with --mme: the identity for S1 Setup, from the daemon's hello */
    struct enb enb;
    struct keymap enb_cells;   /* the set of cells that `enb` transmits */
    struct buffer phones;      /* an array of struct cell_phone */
    struct keymap phone_index; /* from a cell's identity to the index of its phone */
    msec si_period_ms;         /* pwsd's SI period; --timeline draws each segment this wide */
    bool greeted;              /* pwsd's first `hello` line has arrived on the radio socket */
    int status;                /* the exit status */
};

/*
 * Prints the phones' alerts until a stop signal arrives, --exit-after is reached, standard output fails, or
 * pwsd stops. With --mme, a stop of pwsd does not end the run: the function waits for pwsd to start again.
 * Returns the exit status.
 */
int handset_run(struct handset *handset);

/* Frees the handset and its display. It is safe to call without handset_run. */
void handset_free(struct handset *handset);
