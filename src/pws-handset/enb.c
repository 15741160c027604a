/*
 * The least that an eNB must do on the radio socket, as an example to copy. Where this file only
 * waits, a real eNB transmits; each such place is marked RADIO. docs/radio-socket.md has the rules.
 */
#include "enb.h"

#include "io/jsonl/protocols.h"
#include "io/jsonl/unix.h"
#include "io/os/loop.h"

#include <string.h>

#define SI_WINDOW_S 0.01

struct queued {
    json_int_t seq, cell, sib;
    ev_tstamp sent_at;
    bool dropped;
};

/* Confirm only what has gone out: this is what makes pwsd's counts true. */
static void on_window(struct ev_loop *loop, ev_timer *window, int events)
{
    struct enb *enb = CONTAINER_OF(window, struct enb, window);
    for (; enb->queue.size; buffer_drain(&enb->queue, sizeof(struct queued))) {
        const struct queued *oldest = BUFFER_ITEMS(&enb->queue, struct queued);
        if (oldest->sent_at > ev_now(loop)) {
            loop_after(loop, window, oldest->sent_at - ev_now(loop));
            return;
        }
        if (!oldest->dropped)
            unix_send_json(enb->socket, json_pack("{ss sI}", "type", "sent", "seq", oldest->seq));
    }
}

/* Our pretended SI window is as late as a real one can be. The manual clock has no time to wait out. */
static void on_hello(struct enb *enb, const json_t *line)
{
    bool manual = json_is_true(json_object_get(line, "manual_clock"));
    enb->window_s = manual ? 0 : (double)json_whole(line, "si_period_ms") / 1000 + SI_WINDOW_S;
}

/* RADIO: list the SIB in the cell's SIB1, and send "pdu" as it is in that SIB's next SI window. */
static void on_si(struct enb *enb, const json_t *line)
{
    struct queued segment = {json_whole(line, "seq"), json_whole(line, "cell"), json_whole(line, "sib"),
                             ev_now(enb->loop) + enb->window_s, false};
    if (buffer_append(&enb->queue, &segment, sizeof segment) && !ev_is_active(&enb->window))
        loop_after(enb->loop, &enb->window, enb->window_s);
}

/* RADIO: take the SIB out of SIB1. What was queued for it is neither sent nor confirmed. */
static void on_clear(struct enb *enb, const json_t *line)
{
    struct queued *queue = BUFFER_ITEMS(&enb->queue, struct queued);
    json_int_t cell = json_whole(line, "cell");
    json_int_t sib = json_whole(line, "sib");
    for (size_t i = 0; i < BUFFER_COUNT(&enb->queue, struct queued); i++)
        queue[i].dropped |= queue[i].cell == cell && queue[i].sib == sib;
}

/* RADIO: for "page", set the ETWS or CMAS indication in every paging occasion of the next "duration_ms". */
void enb_handle(struct enb *enb, const json_t *line)
{
    const char *type = json_text(line, "type");
    if (!strcmp(type, "hello"))
        on_hello(enb, line);
    else if (!strcmp(type, "si"))
        on_si(enb, line);
    else if (!strcmp(type, "clear"))
        on_clear(enb, line);
}

bool enb_start(struct enb *enb, struct ev_loop *loop, int socket, json_t *cells)
{
    *enb = (struct enb){.loop = loop, .socket = socket};
    ev_init(&enb->window, on_window);
    return unix_send_json(socket, json_pack("{ss si ss sO*}", "type", "hello", "version",
                                            RADIO_PROTOCOL_VERSION, "role", "enb", "cells", cells));
}

void enb_stop(struct enb *enb)
{
    if (enb->loop)
        ev_timer_stop(enb->loop, &enb->window);
    buffer_free(&enb->queue);
}
