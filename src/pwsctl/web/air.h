/* What has lately been handed to the radio, as a monitor of the radio socket hears it. */
#pragma once

#include "base/buffer.h"

#include <ev.h>
#include <jansson.h>

#define AIR_MAX_MARKS 200000 /* the oldest goes */
#define AIR_WINDOW_MS 30000

/* The caller sets `loop`, and zeroes the rest. */
struct air {
    struct ev_loop *loop;
    ev_io reader;
    struct buffer in, marks;
};

/* Connects, unless it is connected. */
bool air_listen(struct air *air, const char *socket);

/* The paging and segments of one cell in the window that ends at `now`. */
json_t *air_marks(const struct air *air, uint32_t cell, msec now);

void air_close(struct air *air);
