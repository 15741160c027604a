/*
 * This header is the daemon's interface to the radio socket. The socket hands segments and paging to eNBs and
 * monitors, and receives the eNBs' reports. docs/radio-socket.md describes its protocol.
 */
#pragma once

#include "core/table.h"
#include "failures.h"
#include "io/capture/capture.h"
#include "io/jsonl/protocols.h"
#include "io/jsonl/server.h"
#include "pwsd/clock.h"
#include "pwsd/served.h"

/*
 * A client is disconnected when its unread lines exceed RADIO_QUEUE_BASE octets plus RADIO_QUEUE_PER_CELL for
 * each served cell. The limit grows with the cells because one request can start a segment in every cell at
 * once.
 */
#define RADIO_QUEUE_BASE (4 * MIB)
#define RADIO_QUEUE_PER_CELL (2 * KIB)

struct radio;

struct radio_stats {
    size_t enbs, monitors; /* connected clients of each role */
    bool has_clock;        /* an eNB's ticks drive the time that monitors see */
    uint64_t dropped;      /* clients that pwsd has disconnected since it started */
    size_t backlog;        /* the most octets that are queued for any one client */
    uint64_t progress;     /* a number that rises whenever a client reads, or reports on a segment */
};

/*
 * Opens the socket at `path`. With a NULL path there is no socket, and segments only go to the capture file,
 * if radio_set_capture gives one. Returns NULL, and sets `error`, if the socket cannot be opened or there is
 * no memory.
 */
struct radio *radio_create(struct ev_loop *loop, const char *path, struct served *served, struct clock *clock,
                           struct error *error);

/* Closes the socket and all its connections. Does nothing with NULL. */
void radio_destroy(struct radio *radio);

/* From now on, each segment and paging message is also written to `capture`, unless that is NULL. */
void radio_set_capture(struct radio *radio, struct capture *capture);

/*
 * From now on, each line whose type begins with "s1-" goes to these handlers, unless a monitor sent it. The
 * handlers are also told of every connection that closes. Call it before the loop runs.
 */
void radio_set_s1(struct radio *radio, const struct line_handlers *handlers, void *owner);

/* Queues the line for a segment, page or clear event of the warning table, and ignores other events. */
void radio_observe(struct radio *radio, const struct event *event);

/* Writes as much of the queued lines as each client takes without blocking. */
void radio_flush(struct radio *radio);

/*
 * Sends every client a new hello. Call it after the configuration is reloaded. An eNB whose hello named no
 * cells is given the cells that have no eNB.
 */
void radio_cells_changed(struct radio *radio);

/*
 * Does the timed work that is due. It tests failing cells with dummy segments, removes the cells that no eNB
 * claims, and acts on overdue ticks and reports.
 */
void radio_watch_enbs(struct radio *radio);

/* Returns the host time at which radio_watch_enbs next has work, or NEVER. */
msec radio_deadline(const struct radio *radio);

const struct failures *radio_failures(const struct radio *radio);

/* Takes over a connected socket as a new client. If memory runs out, it closes `fd` and returns false. */
bool radio_adopt(struct radio *radio, int fd);

struct radio_stats radio_stats(const struct radio *radio);
