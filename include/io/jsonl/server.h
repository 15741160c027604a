/* A Unix stream socket that carries one JSON object per line: the radio and control sockets. */
#pragma once

#include "base/error.h"
#include "io/jsonl/json.h"
#include "io/os/acceptor.h"

#include <ev.h>
#include <sys/queue.h>

#define LINE_LIMIT MIB /* a claim of 65535 cells fits */
#define LINE_MAX_CLIENTS 128

struct line_client {
    LIST_ENTRY(line_client) link;
    struct line_server *server;
    ev_io reader, writer;
    struct buffer in, out; /* append whole lines to `out`, then call line_queued */
    uint64_t written;      /* octets that the client has taken */
    const char *closing;   /* why it is about to be closed */
    bool skipping;         /* the rest of an over-long line */
    bool held;             /* its next line waits for line_release */
    bool at_end;           /* it has sent all that it will */
    unsigned identity;     /* this and the next are for the owner */
    void *data;
};

struct line_handlers {
    void (*line)(void *owner, struct line_client *client, json_t *object);
    void (*closed)(void *owner, struct line_client *client);
};

struct line_server {
    struct ev_loop *loop;
    const struct line_handlers *handlers;
    void *owner;
    size_t queue_limit; /* a client that falls this far behind is dropped */
    LIST_HEAD(, line_client) clients;
    size_t client_count;
    struct acceptor acceptor;
    ev_timer sweeper; /* closes dropped clients, and reads on for released ones */
    char path[108];
};

void line_server_init(struct line_server *server, struct ev_loop *loop, const struct line_handlers *handlers,
                      void *owner, size_t queue_limit);

/* The socket gets mode 0660, and is never taken from a live daemon. */
bool line_server_open(struct line_server *server, const char *path, struct error *error);
void line_server_close(struct line_server *server);

/* Writes what each client will take without waiting. */
void line_server_flush(struct line_server *server);

/* Reads and handles what every client has sent so far, up to LINE_LIMIT from each. */
void line_server_read(struct line_server *server);

/* Takes over a connected socket. */
struct line_client *line_server_adopt(struct line_server *server, int fd);

void line_queued(struct line_client *client);
void line_send(struct line_client *client, json_t *object); /* takes the reference */
void line_send_error(struct line_client *client, const char *format, ...) PRINTF_LIKE(2, 3);
void line_release(struct line_client *client);

/* The client is closed from the loop, never within this call. */
void line_drop(struct line_client *client, const char *reason);
