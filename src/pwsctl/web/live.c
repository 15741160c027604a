/*
 * This file caches the daemon's state for the web page, notices restarts, and stays connected to the radio
 * socket.
 */
#include "live.h"

#include "io/os/clock.h"
#include "pwsctl/client.h"
#include "pwsctl/overview.h"

#include <string.h>

#define LANES 4
#define LEAST_FRESH_MS 900
#define MOST_FRESH_MS 9000
#define FRESH_FACTOR 20 /* the state is cached for this many times as long as it takes to fetch */
#define RECONNECT_S 0.1

/*
 * Keeps the daemon's latest description of itself, and notes a restart if the start time in it has changed.
 * Takes over the reference to `about`, and does nothing if that is NULL.
 */
static void note_about(struct live *live, json_t *about)
{
    if (!about)
        return;
    live->restarted |=
        live->about && strcmp(json_text(live->about, "started"), json_text(about, "started")) != 0;
    json_decref(live->about);
    live->about = about;
}

/*
 * Fetches the daemon's state, unless the cached copy is still fresh. A daemon with very many warnings is slow
 * to list them, so its state is cached for longer. The cache time rises only after two slow fetches in a row,
 * because a single one may have a passing cause.
 */
static void refresh(struct live *live)
{
    struct error error = {"out of memory"};
    if (live->overview && monotonic_ms() < live->fresh_until)
        return;
    json_decref(live->overview);
    live->asked_at = monotonic_ms();
    live->overview = overview_get(live->socket, &error);
    msec now = monotonic_ms();
    msec took_ms = live->overview ? now - live->asked_at : 0;
    msec fresh_ms = FRESH_FACTOR * LESSER(took_ms, live->took_ms);
    live->interval_ms = GREATER(LEAST_FRESH_MS, LESSER(fresh_ms, MOST_FRESH_MS));
    live->fresh_until = now + live->interval_ms;
    live->took_ms = took_ms;
    note_about(live, json_incref(json_object_get(live->overview, "about")));
    if (!live->overview)
        live->overview = json_pack("{so}", "away", json_safe_string(error.text));
}

static void on_reconnect(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct live *live = CONTAINER_OF(timer, struct live, reconnect);
    if (!live->about)
        note_about(live, client_get(live->socket, "about", &(struct error){""}));
    timeline_listen(&live->timeline, json_text(live->about, "radio_socket"));
    ev_now_update(loop); /* client_get may have blocked for seconds */
    ev_timer_again(loop, timer);
}

void live_start(struct live *live, struct ev_loop *loop, const char *socket)
{
    *live = (struct live){socket, .timeline.loop = loop};
    refresh(live);
    ev_timer_init(&live->reconnect, on_reconnect, 0, RECONNECT_S);
    on_reconnect(loop, &live->reconnect, 0);
}

void live_stop(struct live *live)
{
    ev_timer_stop(live->timeline.loop, &live->reconnect);
    timeline_close(&live->timeline);
    json_decref(live->overview);
    json_decref(live->about);
}

static json_t *lanes_from(const struct live *live, size_t first)
{
    const json_t *cells = json_object_get(live->overview, "cells");
    msec now = json_whole(json_object_get(live->overview, "stats"), "time_ms");
    json_t *lanes = json_array();
    first = LESSER(first, GREATER(json_array_size(cells), LANES) - LANES);
    for (size_t i = first; i < LESSER(first + LANES, json_array_size(cells)); i++) {
        uint32_t cell = (uint32_t)json_whole(json_array_get(cells, i), "cell");
        json_array_append_new(lanes, json_pack("{sI so}", "index", (json_int_t)i, "marks",
                                               timeline_marks(&live->timeline, cell, now)));
    }
    return lanes;
}

void live_append(struct live *live, size_t first_cell, struct buffer *out)
{
    refresh(live);
    const struct timeline *timeline = &live->timeline;
    json_t *state = json_pack("{sI sI sb so so*}", "age_ms", (json_int_t)(monotonic_ms() - live->asked_at),
                              "interval_ms", (json_int_t)live->interval_ms, "restarted", live->restarted,
                              "lanes", lanes_from(live, first_cell), "listening_since",
                              ev_is_active(&timeline->reader) ? json_integer(timeline->since) : NULL);
    out->failed |= json_object_update(state, live->overview) != 0;
    json_append(out, state);
}
