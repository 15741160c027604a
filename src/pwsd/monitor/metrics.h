/* /metrics, for Prometheus. */
#pragma once

#include "io/http/server.h"
#include "stats.h"

struct http *metrics_serve(struct ev_loop *loop, const union address *address, struct stats *stats,
                           struct error *error);
