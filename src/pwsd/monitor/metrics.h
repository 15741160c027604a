/* The metrics server lets Prometheus read the daemon's statistics at /metrics. */
#pragma once

#include "io/http/server.h"
#include "stats.h"

/* Starts the server, which http_destroy stops. On failure it sets `error` and returns NULL. */
struct http *metrics_serve(struct ev_loop *loop, const union address *address, struct stats *stats,
                           struct error *error);
