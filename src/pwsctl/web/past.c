/* Asking the daemon for the page's past, and for the record as CSV. */
#include "past.h"

#include "io/jsonl/json.h"
#include "io/os/clock.h"
#include "pwsctl/client.h"
#include "pwsctl/record.h"

#include <stdlib.h>
#include <string.h>

#define MOST_DAYS 18000

/* The page shows counts as a range, so an event need not carry each cell to the browser. */
static void condense(json_t *event)
{
    const json_t *cells = json_object_get(event, "cells");
    json_int_t least = INT64_MAX;
    json_int_t most = 0;
    json_int_t unknown = 0;
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *cell = json_array_get(cells, i);
        least = LESSER(least, json_whole(cell, "at_least"));
        most = GREATER(most, json_whole(cell, "at_least"));
        unknown += !strcmp(json_text(cell, "counter"), "unknown");
    }
    json_object_update_new(event, json_pack("{sI sI sI sI}", "cell_count", (json_int_t)json_array_size(cells),
                                            "least", LESSER(least, most), "most", most, "inexact", unknown));
    json_object_del(event, "cells");
}

static bool take_events(void *kept, const json_t *events, bool first, bool last)
{
    for (size_t i = 0; i < json_array_size(events); i++)
        condense(json_array_get(events, i));
    return !json_array_extend(kept, (json_t *)events);
}

void past_give_events(const char *socket, msec until, struct http_reply *reply)
{
    static const char *const kinds[] = {"ended", "refused", "gap"};
    struct error error = {"out of memory"};
    json_t *past = json_pack("{si}", "limit", PAST_EVENTS);
    bool whole = past;
    for (size_t i = 0; whole && i < ARRAY_LEN(kinds); i++) {
        json_t *request = json_pack("{ss ss si so*}", "verb", "record", "event", kinds[i], "last",
                                    PAST_EVENTS, "until_ms", until > 0 ? json_integer(until) : NULL);
        whole = !json_object_set_new(past, kinds[i], json_array()) &&
                client_call(
                    &(struct call){socket, .handle = take_events, .context = json_object_get(past, kinds[i])},
                    request, &error);
        json_decref(request);
    }
    reply->type = "application/json";
    json_append(&reply->body,
                whole ? json_incref(past) : json_pack("{so}", "away", json_safe_string(error.text)));
    json_decref(past);
}

/* A CSV is made an event at a time, as the browser takes it, so that its size delays nobody else. */
struct download {
    struct call call;
    struct reader reader;
    struct error error;
    enum progress progress;
    json_t *events; /* read, and yet to be sent */
};

static bool keep_events(void *kept, const json_t *events, bool first, bool last)
{
    return !json_array_extend(kept, (json_t *)events);
}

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

void past_give_csv(const char *socket, msec days, struct http_reply *reply)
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
