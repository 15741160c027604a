/* This file runs the page's HTTP server: it checks each request's Host, and serves its path. */
#include "web.h"

#include "download.h"
#include "io/cli/flags.h"
#include "io/http/server.h"
#include "io/jsonl/json.h"
#include "io/os/clock.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "live.h"
#include "past.h"
#include "pwsctl/overview.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define STATE_PATH "/state/" /* followed by the index of the first cell whose broadcasts are drawn */
#define CSV_PATH "/record/"  /* followed by a number of days, or 0 for all, and then any file name */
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
EMBED(rows_js, "rows.js");
EMBED(past_js, "past.js");
EMBED(detail_js, "detail.js");
EMBED(phone_js, "phone.js");
EMBED(map_js, "map.js");
EMBED(cells_js, "cells.js");
EMBED(timeline_js, "timeline.js");

#define SCRIPT "text/javascript; charset=utf-8"

struct web {
    const char *socket;
    char host[LONGEST_HOST]; /* the address that the server listens on, as the user gave it */
    struct live live;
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

/* Returns whether `path` begins with `folder`, and reads the number that follows. */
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
        {"/rows.js", SCRIPT, rows_js},
        {"/past.js", SCRIPT, past_js},
        {"/detail.js", SCRIPT, detail_js},
        {"/phone.js", SCRIPT, phone_js},
        {"/map.js", SCRIPT, map_js},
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
        live_append(&web->live, (size_t)number, &reply->body);
    } else if (is_under(request->path, CSV_PATH, &number)) {
        download_csv(web->socket, number, reply);
    } else if (!past_serve(web->socket, request->path, reply)) {
        http_refuse(reply, HTTP_NOT_FOUND, "There is only the page at /.");
    }
}

int web_run(const char *socket, const char *listen)
{
    struct web web = {.socket = socket};
    struct ev_loop *loop = loop_create();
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
    if (!loop)
        return complain(EXIT_FAILURE, "cannot make an event loop");
    address = address_with_port(address, port);
    signal(SIGPIPE, SIG_IGN);
    loop_catch_stop(loop, &stop);
    struct http *http = http_create(loop, &address, on_request, &web, &error);
    if (http) {
        live_start(&web.live, loop, socket);
        printf("The page is at http://%s/\n", address_label(&address).text);
        fflush(stdout);
        ev_run(loop, 0);
        http_destroy(http);
        live_stop(&web.live);
    }
    ev_loop_destroy(loop);
    return http ? EXIT_SUCCESS : complain(EXIT_FAILURE, "%s", error.text);
}
