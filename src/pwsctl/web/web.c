/* This file runs the page's HTTP server: it checks each request's Host, and serves its path. */
#include "web.h"

#include "io/cli/flags.h"
#include "io/http/server.h"
#include "io/jsonl/json.h"
#include "io/os/clock.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "past.h"
#include "pwsctl/overview.h"
#include "timeline.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define STATE_PATH "/state/" /* then the index of the first cell in the timeline */
#define PAST_PATH "/past/"   /* then the time to end at, in milliseconds since 1970; or 0 */
#define CSV_PATH "/record/"  /* then a number of days, or 0; and any name for the file */
#define TIMELINE_CELLS 4
#define FRESH_FOR_MS 900
#define REST_FACTOR 20 /* a daemon that is slow to list is asked less often */
#define LONGEST_HOST 64

/* Makes the assembler include one of the page's files in the program, as the string `name`. */
#define EMBED(name, file)                                                                                    \
    __asm__(".pushsection .rodata\n" #name ": .incbin \"src/pwsctl/web/page/" file                           \
            "\"\n.byte 0\n.popsection");                                                                     \
    extern const char(name)[] __attribute__((visibility("hidden")))

EMBED(page_html, "page.html");
EMBED(page_css, "page.css");
EMBED(page_js, "page.js");
EMBED(dom_js, "dom.js");
EMBED(words_js, "words.js");
EMBED(status_js, "status.js");
EMBED(lists_js, "lists.js");
EMBED(phone_js, "phone.js");
EMBED(cells_js, "cells.js");
EMBED(timeline_js, "timeline.js");

#define SCRIPT "text/javascript; charset=utf-8"

struct web {
    const char *socket;
    char host[LONGEST_HOST];
    struct timeline timeline;
    json_t *state;
    msec fresh_until;
};

/* Copies the host out of "HOST", "HOST:PORT" or "[HOST]:PORT". Returns the text that follows the host. */
static const char *take_host(const char *text, char host[static LONGEST_HOST])
{
    bool bracketed = *text == '[';
    size_t length = strcspn(text += bracketed, bracketed ? "]" : ":");
    snprintf(host, LONGEST_HOST, "%.*s", (int)LESSER(length, LONGEST_HOST), text);
    return text + length + (text[length] == ']');
}

/*
 * Returns whether a Host header names this server. Any other name is refused, because a foreign web site
 * could point its own name at this address (DNS rebinding) and then read the page through the user's browser.
 */
static bool is_our_host(const struct web *web, const char *header)
{
    char host[LONGEST_HOST];
    union address address;
    struct error error;
    take_host(header, host);
    bool on_every_address = !strcmp(web->host, "0.0.0.0") || !strcmp(web->host, "::");
    return !strcasecmp(host, web->host) || !strcasecmp(host, "localhost") ||
           (on_every_address && address_parse(host, &address, &error));
}

/* However many browsers there are, the daemon is asked at most once a second, and with none, never. */
static void refresh(struct web *web)
{
    struct error error = {"out of memory"};
    msec began = monotonic_ms();
    if (web->state && began < web->fresh_until)
        return;
    json_decref(web->state);
    web->state = overview_get(web->socket, &error);
    msec now = monotonic_ms();
    web->fresh_until =
        now + (web->state ? GREATER(FRESH_FOR_MS, LESSER(REST_FACTOR * (now - began), 10 * FRESH_FOR_MS))
                          : FRESH_FOR_MS);
    if (!web->state) {
        web->state = json_pack("{so}", "away", json_safe_string(error.text));
        return;
    }
    const char *radio = json_text(json_object_get(web->state, "about"), "radio_socket");
    json_object_set_new(web->state, "hears_radio", json_boolean(timeline_listen(&web->timeline, radio)));
}

static void give_state(struct web *web, size_t first, struct buffer *body)
{
    refresh(web);
    const json_t *cells = json_object_get(web->state, "cells");
    msec now = json_whole(json_object_get(web->state, "stats"), "time_ms");
    json_t *lanes = json_array();
    first = LESSER(first, GREATER(json_array_size(cells), TIMELINE_CELLS) - TIMELINE_CELLS);
    for (size_t i = first; i < LESSER(first + TIMELINE_CELLS, json_array_size(cells)); i++) {
        uint32_t cell = (uint32_t)json_whole(json_array_get(cells, i), "cell");
        json_array_append_new(lanes, json_pack("{sI so}", "index", (json_int_t)i, "marks",
                                               timeline_marks(&web->timeline, cell, now)));
    }
    json_object_set_new(web->state, "lanes", lanes);
    json_append(body, json_incref(web->state));
}

static bool is_under(const char *path, const char *folder, msec *number)
{
    bool is = !strncmp(path, folder, strlen(folder));
    *number = is ? strtoll(path + strlen(folder), NULL, 10) : 0;
    return is;
}

static void on_request(void *context, const struct http_request *request, struct http_reply *reply)
{
    static const struct {
        const char *path, *type, *text;
    } files[] = {
        {"/", "text/html; charset=utf-8", page_html},
        {"/page.css", "text/css; charset=utf-8", page_css},
        {"/page.js", SCRIPT, page_js},
        {"/dom.js", SCRIPT, dom_js},
        {"/words.js", SCRIPT, words_js},
        {"/status.js", SCRIPT, status_js},
        {"/lists.js", SCRIPT, lists_js},
        {"/phone.js", SCRIPT, phone_js},
        {"/cells.js", SCRIPT, cells_js},
        {"/timeline.js", SCRIPT, timeline_js},
    };
    struct web *web = context;
    msec number = 0;
    size_t i = 0;
    while (i < ARRAY_LEN(files) && strcmp(files[i].path, request->path) != 0)
        i++;
    if (!is_our_host(context, request->host)) {
        http_refuse(reply, HTTP_FORBIDDEN, "That Host is not this server's address.");
    } else if (i < ARRAY_LEN(files)) {
        reply->type = files[i].type;
        buffer_append(&reply->body, files[i].text, strlen(files[i].text));
    } else if (is_under(request->path, STATE_PATH, &number)) {
        reply->type = "application/json";
        give_state(web, (size_t)number, &reply->body);
    } else if (is_under(request->path, PAST_PATH, &number)) {
        past_give_events(web->socket, number, reply);
    } else if (is_under(request->path, CSV_PATH, &number)) {
        past_give_csv(web->socket, number, reply);
    } else {
        http_refuse(reply, HTTP_NOT_FOUND, "There is only the page at /.");
    }
}

int web_run(const char *socket, const char *listen)
{
    struct web web = {socket, .timeline.loop = loop_create()};
    struct stop_signals stop = {0};
    struct error error;
    union address address;
    uint32_t port = WEB_DEFAULT_PORT;
    const char *rest = take_host(listen ? listen : WEB_DEFAULT_HOST, web.host);
    if (!*web.host || !strcmp(web.host, "localhost"))
        snprintf(web.host, sizeof web.host, WEB_DEFAULT_HOST);
    if (!address_parse(web.host, &address, &error) ||
        (*rest && !parse_number(rest + 1, 1, UINT16_MAX, &port, &error)))
        return complain(EXIT_USAGE, "--listen: %s", error.text);
    if (!web.timeline.loop)
        return complain(EXIT_FAILURE, "cannot make an event loop");
    address = address_with_port(address, port);
    signal(SIGPIPE, SIG_IGN);
    loop_catch_stop(web.timeline.loop, &stop);
    struct http *http = http_create(web.timeline.loop, &address, on_request, &web, &error);
    if (http) {
        refresh(&web);
        printf("The page is at http://%s/\n", address_label(&address).text);
        fflush(stdout);
        ev_run(web.timeline.loop, 0);
        http_destroy(http);
    }
    timeline_close(&web.timeline);
    json_decref(web.state);
    ev_loop_destroy(web.timeline.loop);
    return http ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", error.text);
}
