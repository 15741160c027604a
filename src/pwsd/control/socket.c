/* The control socket: a request on one line, and its result or an error on one line. */
#include "control.h"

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
    struct daemon *daemon;
    LIST_HEAD(, waiter) waiters;
    size_t watchers;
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

void control_complete(struct control *control, enum wait wait, uint64_t number, const char *failure)
{
    if (!control)
        return;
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
    if (!run_verb(control->daemon, request, &waiter->reply, &error)) {
        answer(waiter, error.text);
    } else if (waiter->reply.starts_watching && client->role != WATCHER) {
        client->role = WATCHER;
        control->watchers++;
    }
}

static void on_closed(void *owner, struct line_client *client)
{
    struct control *control = owner;
    control->watchers -= client->role == WATCHER;
    for (struct waiter *waiter = LIST_FIRST(&control->waiters), *next; waiter; waiter = next) {
        next = LIST_NEXT(waiter, link);
        if (waiter->client == client)
            forget(waiter);
    }
}

struct control *control_create(struct daemon *daemon, const char *path, struct error *error)
{
    static const struct line_handlers handlers = {on_line, on_closed};
    struct control *control = malloc(sizeof *control);
    if (!control) {
        fail_no_memory(error);
        return NULL;
    }
    *control = (struct control){.daemon = daemon};
    line_server_init(&control->server, daemon->loop, &handlers, control, QUEUE_LIMIT);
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

bool control_is_watched(const struct control *control)
{
    return control && control->watchers;
}

void control_publish(struct control *control, json_t *event)
{
    struct line_client *client;
    json_object_update_new(
        event, json_pack("{ss sI}", "type", "event", "time_ms", (json_int_t)daemon_now(control->daemon)));
    LIST_FOREACH (client, &control->server.clients, link)
        if (client->role == WATCHER && !client->closing && !client->held)
            line_send(client, json_incref(event));
    json_decref(event);
}

bool daemon_adopt_control(struct daemon *daemon, int fd)
{
    return line_server_adopt(&daemon->control->server, fd);
}
