/* pws-handset: a phone in each cell, listening on the radio socket. */
#pragma once

#include "base/keymap.h"
#include "enb.h"
#include "timeline.h"

/* The caller sets the members down to `exit_after`, and zeroes the rest. */
struct handset {
    const char *socket, *timeline_path;
    bool is_enb, json;
    json_t *cells; /* NULL: all */
    uint32_t exit_after;

    struct ev_loop *loop;
    ev_io reader;
    struct buffer in;
    struct enb enb;
    struct timeline timeline;
    struct keymap phone_index;
    struct buffer phones; /* of pointers */
    msec si_period_ms;
    uint32_t alerts;
    bool greeted;
    int status;
    struct mark heard; /* the line in hand */
};

/* Returns the exit status. */
int handset_run(struct handset *handset);
void handset_free(struct handset *handset);
