/*
 * The timeline holds the paging and the segments of the last 30 seconds, for the page to draw. It gets them
 * as a monitor of the daemon's radio socket. Its times are the daemon's `time_ms`.
 */
#pragma once

#include "base/buffer.h"

#include <ev.h>
#include <jansson.h>

/*
 * The most marks (segments and spans of paging) kept for all cells together. When one more arrives, the
 * oldest is dropped.
 */
#define TIMELINE_MAX_MARKS 200000
#define TIMELINE_WINDOW_MS 30000

/*
 * The paging and the SIB segments that the daemon handed to the radio in the last 30 seconds. The caller sets
 * `loop`, and zeroes the rest.
 */
struct timeline {
    struct ev_loop *loop;
    ev_io reader;        /* active while the radio socket is connected */
    struct buffer in;    /* received, and not yet a whole line */
    struct buffer marks; /* a struct mark for each segment and each span of paging, oldest first */
    msec since;          /* `marks` is complete from this time on; NEVER until the daemon has answered */
};

/*
 * Connects to the daemon's radio socket, to collect paging and SIB segments, unless it is already connected.
 * If that fails, or `socket` is "", nothing changes.
 */
void timeline_listen(struct timeline *timeline, const char *socket);

/* Returns a new list of one cell's paging and segments in the window that ends at `now`. */
json_t *timeline_marks(const struct timeline *timeline, uint32_t cell, msec now);

/*
 * Disconnects, and discards the stored paging and segments. timeline_listen may be called again afterwards.
 */
void timeline_close(struct timeline *timeline);
