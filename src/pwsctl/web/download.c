/*
 * This file streams the daemon's record of past requests and warnings to a browser as CSV. It converts one
 * event each time the browser is ready for more, so a large record needs little memory and does not delay
 * other browsers.
 */
#include "download.h"

#include "io/os/clock.h"
#include "pwsctl/client.h"
#include "pwsctl/record.h"

#include <stdlib.h>

#define MOST_DAYS 18000 /* a longer period means all recorded events */

/* One download in progress. It has its own connection to the control socket. */
struct download {
    struct call call;
    struct reader reader;
    struct error error;
    enum progress progress;
    json_t *events; /* received from the daemon, and not yet sent to the browser */
};

static bool keep_events(void *kept, const json_t *events, bool first, bool last)
{
    return !json_array_extend(kept, (json_t *)events);
}

/* Reads from the daemon until there is an event to send or the list has ended. Returns false on a failure. */
static bool await_events(struct download *download)
{
    while (!json_array_size(download->events) && download->progress == WANTS_MORE)
        download->progress = client_read(&download->reader);
    return download->progress != FAILED;
}

static bool give_event(void *context, struct buffer *body)
{
    struct download *download = context;
    if (!await_events(download))
        return false;
    if (json_array_size(download->events))
        csv_append_event(body, json_array_get(download->events, 0));
    json_array_remove(download->events, 0);
    return true;
}

static void close_download(void *context)
{
    struct download *download = context;
    client_close(&download->reader);
    json_decref(download->events);
    free(download);
}

void download_csv(const char *socket, msec days, struct http_reply *reply)
{
    struct download *download = malloc(sizeof *download);
    if (!download) {
        http_refuse(reply, HTTP_UNAVAILABLE, "out of memory");
        return;
    }
    msec since = days > 0 && days < MOST_DAYS ? wall_ms() - SECONDS(86400 * days) : 0;
    json_t *request = json_pack("{ss sI}", "verb", "record", "since_ms", (json_int_t)GREATER(since, 0));
    download->events = json_array();
    download->call = (struct call){socket, .handle = keep_events, .context = download->events};
    download->progress = client_open(&download->reader, &download->call, request, &download->error);
    json_decref(request);
    if (!await_events(download)) {
        http_refuse(reply, HTTP_UNAVAILABLE, download->error.text);
        close_download(download);
        return;
    }
    reply->type = "text/csv; charset=utf-8";
    reply->rest = (struct http_source){give_event, close_download, download};
    csv_append_header(&reply->body);
}
