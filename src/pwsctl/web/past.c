/*
 * This file turns the web page's URLs for its list of past warnings into control socket requests, and passes
 * the results back.
 */
#include "past.h"

#include "io/jsonl/json.h"
#include "pwsctl/client.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_SEGMENT 32

/*
 * Maps a URL to a control socket request. The parts of the path after `prefix`, between slashes, are the
 * values of the request's `members`, in order. If a part is empty, its member is left out of the request.
 */
static const struct route {
    const char *prefix, *verb;
    struct member {
        const char *name;
        bool is_string;
    } members[4];
} routes[] = {
    {"/past/", "past", {{"until_ms", false}, {"cursor", true}}},
    {"/row/", "past-row", {{"row", true}}},
    {"/request/",
     "past-row",
     {{"message_id", false}, {"serial", false}, {"started_ms", false}, {"cell", false}}},
};

/*
 * Converts one part of a URL's path to JSON. A part that should be a number and is not one is sent as a
 * string, so that the daemon's error names it.
 */
static json_t *value_of(const struct member *member, const char *segment, size_t length)
{
    char text[LONGEST_SEGMENT + 1];
    char *end = NULL;
    snprintf(text, sizeof text, "%.*s", (int)LESSER(length, LONGEST_SEGMENT), segment);
    json_int_t number = strtoll(text, &end, 10);
    return member->is_string || *end ? json_safe_string(text) : json_integer(number);
}

/*
 * Builds the control socket request from the path after the route's prefix. Returns NULL if memory runs out.
 */
static json_t *request_of(const struct route *route, const char *segments)
{
    json_t *request = json_pack("{ss}", "verb", route->verb);
    for (size_t i = 0; i < ARRAY_LEN(route->members) && route->members[i].name; i++) {
        size_t length = strcspn(segments, "/");
        if (length && json_object_set_new(request, route->members[i].name,
                                          value_of(&route->members[i], segments, length))) {
            json_decref(request);
            return NULL;
        }
        segments += length + (segments[length] == '/');
    }
    return request;
}

static bool append_result(void *body, const json_t *result, bool first, bool last)
{
    json_append(body, json_incref((json_t *)result));
    return true;
}

bool past_serve(const char *socket, const char *path, struct http_reply *reply)
{
    const struct route *route = routes;
    while (strncmp(path, route->prefix, strlen(route->prefix)) != 0)
        if (++route == routes + ARRAY_LEN(routes))
            return false;
    struct error error = {"out of memory"};
    struct call call = {socket, .handle = append_result, .context = &reply->body};
    json_t *request = request_of(route, path + strlen(route->prefix));
    reply->type = "application/json";
    if (!request || !client_call(&call, request, &error)) {
        reply->status = HTTP_UNAVAILABLE;
        json_append(&reply->body, json_pack("{so}", "error", json_safe_string(error.text)));
    }
    json_decref(request);
    return true;
}
