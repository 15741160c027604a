/* The eNB's side of the radio socket. */
#pragma once

#include "base/buffer.h"

#include <ev.h>
#include <jansson.h>

struct enb {
    struct ev_loop *loop;
    int socket;
    double window_s;
    struct buffer queue; /* segments that wait for their SI window, oldest first */
    ev_timer window;
};

/* Says hello. `cells` lists those that this eNB has; NULL claims all. */
bool enb_start(struct enb *enb, struct ev_loop *loop, int socket, json_t *cells);
void enb_handle(struct enb *enb, const json_t *line);
void enb_stop(struct enb *enb);
