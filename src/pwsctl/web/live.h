/*
 * This header declares what the web page asks for every second: the daemon's current state (the overview),
 * and the recent paging and segments of a few cells (the timeline). The overview is cached, so the load on
 * the daemon does not depend on the number of browsers.
 */
#pragma once

#include "io/jsonl/unix.h"
#include "timeline.h"

struct live {
    const char *socket; /* the path of the control socket */
    json_t *overview;   /* the daemon's cached state, or {"away": TEXT} if it did not answer */
    msec asked_at;      /* on the monotonic clock: when the daemon was asked for `overview` */
    msec fresh_until;   /* on the monotonic clock: when `overview` may next be fetched */
    msec interval_ms;   /* how long `overview` is kept after it has arrived */
    msec took_ms;       /* how long the last fetch took */
    /*
     * The daemon's result for the command `about`, with its start time and the path of its radio socket. It
     * is kept while the daemon does not answer. NULL until the first answer.
     */
    json_t *about;
    bool restarted; /* the daemon's start time has changed since this server first reached it */
    struct timeline timeline;
    ev_timer reconnect; /* connects `timeline` to the radio socket again after the daemon restarts */
};

/*
 * Fetches the daemon's state for the first time. From now on it also monitors the radio socket for paging and
 * segments, whether or not a browser is open.
 */
void live_start(struct live *live, struct ev_loop *loop, const char *socket);
void live_stop(struct live *live);

/*
 * Appends the daemon's state (the overview) as JSON, with these members added:
 *
 *   age_ms           How long ago the daemon was asked for the overview.
 *   interval_ms      How long the overview is kept before the daemon is asked again.
 *   restarted        Whether the daemon has restarted while this server was running.
 *   lanes            The recent paging and segments of up to four cells, from index `first_cell` on.
 *   listening_since  The daemon's time_ms from which the timeline is complete. It is absent while the radio
 *                    socket is not connected.
 */
void live_append(struct live *live, size_t first_cell, struct buffer *out);
