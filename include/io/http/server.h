/* A small read-only HTTP server through libmicrohttpd, on our loop. */
#pragma once

#include "base/buffer.h"
#include "io/os/address.h"

#include <ev.h>

#define HTTP_MAX_CONNECTIONS 16U /* one more closes the one that has gone longest without a whole request */
#define HTTP_IDLE_TIMEOUT_S 10U

enum { HTTP_OK = 200, HTTP_FORBIDDEN = 403, HTTP_NOT_FOUND = 404, HTTP_UNAVAILABLE = 503 };

struct http;

/* A GET or a HEAD. What is absent is "". */
struct http_request {
    const char *path, *host;
};

/* The rest of a body that is made as it is sent. */
struct http_source {
    bool (*more)(void *context, struct buffer *body); /* appends nothing at the end; false breaks off */
    void (*close)(void *context);                     /* is called once, whatever happens */
    void *context;
};

/* It begins as an empty HTTP_OK. */
struct http_reply {
    unsigned status;
    const char *type;
    struct buffer body;
    struct http_source rest; /* may be left empty */
};

typedef void http_handler(void *context, const struct http_request *request, struct http_reply *reply);

struct http *http_create(struct ev_loop *loop, const union address *address, http_handler *handler,
                         void *context, struct error *error);
void http_destroy(struct http *http);

void http_refuse(struct http_reply *reply, unsigned status, const char *why);
