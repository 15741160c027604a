/*
 * This is a read-only HTTP server for pwsd's metrics and pwsctl's web page. It runs libmicrohttpd on the
 * caller's libev loop.
 */
#pragma once

#include "base/buffer.h"
#include "io/os/address.h"

#include <ev.h>

/* A connection beyond this limit closes the connection that has gone longest without a complete request. */
#define HTTP_MAX_CONNECTIONS 16U
#define HTTP_IDLE_TIMEOUT_S 10U

enum { HTTP_OK = 200, HTTP_FORBIDDEN = 403, HTTP_NOT_FOUND = 404, HTTP_UNAVAILABLE = 503 };

struct http;

/* A GET or HEAD request. `path` has no query string, and `host` is "" if there is no Host header. */
struct http_request {
    const char *path, *host;
};

/* Produces a long body piece by piece, as fast as the client reads it. */
struct http_source {
    /* Appends the next piece, or nothing at the end. Returning false aborts the response. */
    bool (*more)(void *context, struct buffer *body);
    /* Frees `context`. It is called exactly once, whether or not the response was completed. */
    void (*close)(void *context);
    void *context;
};

/* A response. The handler receives one with the status HTTP_OK and an empty body, and fills it in. */
struct http_reply {
    unsigned status;
    const char *type; /* the Content-Type, which the handler must set */
    struct buffer body;
    struct http_source rest; /* produces what follows `body`; left zeroed if `body` is complete */
};

typedef void http_handler(void *context, const struct http_request *request, struct http_reply *reply);

/* Listens on `address`, and calls `handler` for each request. On failure it sets `error` and returns NULL. */
struct http *http_create(struct ev_loop *loop, const union address *address, http_handler *handler,
                         void *context, struct error *error);

/* Closes all connections and frees the server. It does nothing if `http` is NULL. */
void http_destroy(struct http *http);

/* Makes `reply` an error response, with `why` as its plain text. */
void http_refuse(struct http_reply *reply, unsigned status, const char *why);
