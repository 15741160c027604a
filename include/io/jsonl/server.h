/*
 * A line server is a Unix stream socket that carries one JSON object per line. The radio and control sockets
 * use it.
 */
#pragma once

#include "base/error.h"
#include "io/jsonl/json.h"
#include "io/os/acceptor.h"

#include <ev.h>
#include <sys/queue.h>

#define LINE_LIMIT MIB /* the longest input line; an eNB's hello that lists 65535 cells fits */
#define LINE_MAX_CLIENTS 128

/* One connection to a server of JSON lines. The owner is the module that uses the server. */
struct line_client {
    LIST_ENTRY(line_client) link;
    struct line_server *server;
    ev_io reader, writer;
    struct buffer in;    /* received, and not yet handled */
    struct buffer out;   /* not yet sent. The owner may append to it, and must then call line_queued */
    uint64_t written;    /* octets sent to the client so far */
    const char *closing; /* NULL, or the reason why the client is about to be closed */
    bool skipping;       /* the rest of a line that was too long is being discarded */
    bool held;           /* set by the owner: no further line is handled until line_release */
    bool at_end;         /* the client has closed its sending side */
    unsigned identity;   /* for the owner's use; initially 0 */
    void *data;          /* for the owner's use; initially NULL */
};

struct line_handlers {
    /* Receives each line that is a JSON object. The server answers other lines with an error itself. */
    void (*line)(void *owner, struct line_client *client, json_t *object);
    /* Is called just before a dropped or disconnected client is freed, but not by line_server_close. */
    void (*closed)(void *owner, struct line_client *client);
};

struct line_server {
    struct ev_loop *loop;
    const struct line_handlers *handlers;
    void *owner;
    size_t queue_limit; /* a client with more octets than this in `out` is dropped */
    LIST_HEAD(, line_client) clients;
    size_t client_count;
    struct acceptor acceptor;
    /* A timer that frees dropped clients, and handles the waiting lines of clients after line_release. */
    ev_timer sweeper;
    char path[108]; /* empty while the server is not listening */
};

/* Prepares a server, which does not listen until line_server_open. `owner` is passed to the handlers. */
void line_server_init(struct line_server *server, struct ev_loop *loop, const struct line_handlers *handlers,
                      void *owner, size_t queue_limit);

/*
 * Listens on a Unix socket at `path`, replacing one that a dead process left. Returns false and sets `error`
 * on failure.
 */
bool line_server_open(struct line_server *server, const char *path, struct error *error);

/* Disconnects and frees all clients, and removes the socket. */
void line_server_close(struct line_server *server);

/* Sends each client as much of its queued output as its socket accepts without blocking. */
void line_server_flush(struct line_server *server);

/*
 * Reads and handles what the clients have sent so far, up to LINE_LIMIT octets from each, without blocking.
 */
void line_server_read(struct line_server *server);

/* Makes a client of a connected socket. If memory runs out, it closes `fd` and returns NULL. */
struct line_client *line_server_adopt(struct line_server *server, int fd);

/*
 * Call this after appending to client->out. It disconnects the client if memory ran out, or if the unsent
 * output exceeds the server's queue_limit.
 */
void line_queued(struct line_client *client);

/* Queues `object` as one line, and releases the caller's reference to it. */
void line_send(struct line_client *client, json_t *object);

/* Queues a line of type "error" with the formatted message. */
void line_send_error(struct line_client *client, const char *format, ...) PRINTF_LIKE(2, 3);

/*
 * Resumes the handling of a client's lines, which the owner paused by setting client->held. Lines that
 * arrived meanwhile are handled in the event loop's next iteration.
 */
void line_release(struct line_client *client);

/*
 * Marks the client for closing, which happens in the event loop's next iteration. `reason` must stay valid
 * until then.
 */
void line_drop(struct line_client *client, const char *reason);
