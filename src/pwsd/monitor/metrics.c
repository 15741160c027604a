/* This file answers HTTP requests for /metrics with the daemon's statistics. */
#include "metrics.h"

#include <string.h>

static void on_request(void *stats, const struct http_request *request, struct http_reply *reply)
{
    reply->type = "text/plain; version=0.0.4; charset=utf-8";
    if (strcmp(request->path, "/metrics") != 0)
        http_refuse(reply, HTTP_NOT_FOUND, "Only /metrics is here.");
    else
        stats_render_metrics(stats, &reply->body);
}

struct http *metrics_serve(struct ev_loop *loop, const union address *address, struct stats *stats,
                           struct error *error)
{
    struct http *http = http_create(loop, address, on_request, stats, error);
    if (!http)
        fail_within(error, "metrics: ");
    return http;
}
