/* Serves /metrics through libmicrohttpd, on our loop. */
#pragma once

#include "base/buffer.h"
#include "io/os/address.h"

#include <ev.h>

#define HTTP_MAX_CONNECTIONS 16U
#define HTTP_IDLE_TIMEOUT_S 10U

struct http;

struct http *http_create(struct ev_loop *loop, const union address *address,
                         void (*render)(void *context, struct buffer *page), void *context,
                         struct error *error);
void http_destroy(struct http *http);
