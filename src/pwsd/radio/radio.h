/* The radio socket: hands what goes on air to eNBs and monitors, and hears back. See docs/radio-socket.md. */
#pragma once

#include "core/table.h"
#include "failures.h"
#include "io/capture/capture.h"
#include "io/jsonl/protocols.h"
#include "pwsd/clock.h"
#include "pwsd/served.h"

/* A reader is dropped once this much waits for it. One request can start a segment in every cell at once. */
#define RADIO_QUEUE_BASE (4 * MIB)
#define RADIO_QUEUE_PER_CELL (2 * KIB)

struct radio;

struct radio_stats {
    size_t enbs, monitors;
    bool has_clock;
    uint64_t dropped;
    size_t backlog;    /* the most that waits for any one client */
    uint64_t progress; /* rises whenever a client reads or confirms */
};

/* With a NULL path there is no socket, and only the capture is fed. */
struct radio *radio_create(struct ev_loop *loop, const char *path, struct served *served, struct clock *clock,
                           struct error *error);
void radio_destroy(struct radio *radio);

void radio_set_capture(struct radio *radio, struct capture *capture);
void radio_observe(struct radio *radio, const struct event *event);
void radio_flush(struct radio *radio);

/* After the served cells have changed. An eNB that claimed all of them gets the new ones. */
void radio_cells_changed(struct radio *radio);

/* Acts on an eNB that has stopped ticking or confirming. radio_deadline is the host time to call it again. */
void radio_watch_enbs(struct radio *radio);
msec radio_deadline(const struct radio *radio);

const struct failures *radio_failures(const struct radio *radio);

/* Serves a socket that is already connected. */
bool radio_adopt(struct radio *radio, int fd);

struct radio_stats radio_stats(const struct radio *radio);
