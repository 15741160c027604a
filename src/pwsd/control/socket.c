/* The control socket: a request on one line, and its result or an error on one line. */
#include "socket.h"
#include "io/jsonl/server.h"

#include <stdlib.h>

#define QUEUE_LIMIT MIB /* for a watcher that does not read */

enum { ASKER, WATCHER }; /* line_client.role */

/* A client whose result is ready, and goes out when something has happened. */
struct waiter {
    LIST_ENTRY(waiter) link;
    struct line_client *client;
    struct reply reply;
};

struct control {
    struct line_server server;
    const struct steered *parts;
    LIST_HEAD(, waiter) waiters;
    uint64_t committed;
};

static void forget(struct waiter *waiter)
{
    LIST_REMOVE(waiter, link);
    buffer_free(&waiter->reply.result);
    free(waiter);
}

static void answer(struct waiter *waiter, const char *failure)
{
    struct line_client *client = waiter->client;
    if (failure || waiter->reply.result.failed) {
        line_send_error(client, "%s",
                        failure ? failure : "out of memory for the result; what was asked has been done");
    } else {
        /* A result of any size may wait, but not on top of another that is still unread. */
        client->allowance = GREATER(client->allowance, waiter->reply.result.size);
        buffer_printf(&client->out, "{\"type\":\"result\",\"result\":");
        buffer_append(&client->out, waiter->reply.result.data, waiter->reply.result.size);
        buffer_printf(&client->out, "}\n");
        line_queued(client);
    }
    line_release(client);
    forget(waiter);
}

static void publish_events(struct control *control)
{
    struct buffer *lines = &control->parts->watch->lines;
    struct line_client *client;
    if (!lines->size && !lines->failed)
        return;
    LIST_FOREACH (client, &control->server.clients, link) {
        if (client->role != WATCHER || client->closing || client->held)
            continue;
        buffer_append(&client->out, lines->data, lines->size);
        client->out.failed |= lines->failed;
        line_queued(client);
    }
    buffer_clear(lines);
}

void control_complete(struct control *control, enum wait wait, uint64_t number, const char *failure)
{
    if (!control)
        return;
    if (control->parts->watch)
        publish_events(control);
    if (wait == WAIT_FOR_DISK)
        control->committed = number;
    for (struct waiter *waiter = LIST_FIRST(&control->waiters), *next; waiter; waiter = next) {
        next = LIST_NEXT(waiter, link);
        if (waiter->reply.wait == wait && waiter->reply.number <= number)
            answer(waiter, failure);
    }
}

/* Even a result that is ready waits for the end of the turn, so that what it reports has been passed on. */
static void on_line(void *owner, struct line_client *client, json_t *request)
{
    struct control *control = owner;
    struct error error;
    struct waiter *waiter = calloc(1, sizeof *waiter);
    if (!waiter) {
        line_send_error(client, "out of memory; nothing was done");
        return;
    }
    waiter->client = client;
    client->held = true;
    LIST_INSERT_HEAD(&control->waiters, waiter, link);
    if (!run_verb(control->parts, request, &waiter->reply, &error)) {
        answer(waiter, error.text);
    } else if (waiter->reply.starts_watching && client->role != WATCHER) {
        client->role = WATCHER;
        control->parts->watch->watchers++;
    }
}

static void on_closed(void *owner, struct line_client *client)
{
    struct control *control = owner;
    control->parts->watch->watchers -= client->role == WATCHER;
    for (struct waiter *waiter = LIST_FIRST(&control->waiters), *next; waiter; waiter = next) {
        next = LIST_NEXT(waiter, link);
        if (waiter->client == client)
            forget(waiter);
    }
}

struct control *control_create(struct ev_loop *loop, const struct steered *parts, const char *path,
                               struct error *error)
{
    static const struct line_handlers handlers = {on_line, on_closed};
    struct control *control = malloc(sizeof *control);
    if (!control) {
        fail_no_memory(error);
        return NULL;
    }
    *control = (struct control){.parts = parts};
    line_server_init(&control->server, loop, &handlers, control, QUEUE_LIMIT);
    if (line_server_open(&control->server, path, error))
        return control;
    free(control);
    return NULL;
}

void control_destroy(struct control *control)
{
    if (!control)
        return;
    for (struct waiter *waiter = LIST_FIRST(&control->waiters), *next; waiter; waiter = next) {
        next = LIST_NEXT(waiter, link);
        answer(waiter, "the daemon is stopping");
    }
    line_server_close(&control->server);
    free(control);
}

void control_flush(struct control *control)
{
    if (!control)
        return;
    control_complete(control, WAIT_FOR_DISK, control->committed, NULL);
    line_server_flush(&control->server);
}

bool control_adopt(struct control *control, int fd)
{
    return line_server_adopt(&control->server, fd);
}
