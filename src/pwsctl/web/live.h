/*
 * The live state is what the page asks for every second: the daemon's overview, and the timeline of a few
 * cells. The overview is cached, so the load on the daemon does not depend on the number of browsers.
 */
#pragma once

#include "io/jsonl/unix.h"
#include "timeline.h"

struct live {
    const char *socket; /* the path of the control socket */
    json_t *overview;   /* the cached overview, or {"away": TEXT} if the daemon did not answer */
    msec asked_at;      /* on the monotonic clock: when the daemon was asked for the overview */
    msec fresh_until;   /* on the monotonic clock: when the overview may next be fetched */
    msec interval_ms;   /* how long the overview is kept after it has arrived */
    msec took_ms;       /* how long the last fetch took */
    json_t *about;      /* the daemon's latest `about`, kept while the daemon is away; or NULL */
    bool restarted;     /* the daemon's start time has changed since this server first reached it */
    struct timeline timeline;
    ev_timer reconnect; /* reconnects the timeline to a daemon that has restarted */
};

/*
 * Fetches the first overview, and keeps the timeline connected from now on, whether or not a browser is open.
 */
void live_start(struct live *live, struct ev_loop *loop, const char *socket);
void live_stop(struct live *live);

/*
 * Appends the overview as JSON, with these members added:
 *
 *   age_ms           How long ago the daemon was asked for the overview.
 *   interval_ms      How long the overview is kept before the daemon is asked again.
 *   restarted        Whether the daemon has restarted while this server was running.
 *   lanes            The timelines of up to four cells, beginning at the index `first_cell` in `cells`.
 *   listening_since  The daemon's time_ms from which the timeline is complete. It is absent while the radio
 *                    socket is not connected.
 */
void live_append(struct live *live, size_t first_cell, struct buffer *out);
