/* The control socket: a request on one line, and its result or an error on one line. */
#include "parts.h"

#include "lines/unix.h"

#include <stdlib.h>
#include <string.h>

#define QUEUE_LIMIT MIB /* for a watcher that does not read */
#define LONGEST_ADVANCE_MS SECONDS(10LL * 366 * 86400)

enum { ASKER, WATCHER }; /* line_client.role */

/* A client whose result is ready, and goes out when something has happened. */
struct waiter {
    LIST_ENTRY(waiter) link;
    struct line_client *client;
    enum wait wait;
    uint64_t number;
    struct buffer result;
};

struct control {
    struct line_server server;
    struct daemon *daemon;
    LIST_HEAD(, waiter) waiters;
    size_t watchers;
    uint64_t committed;
};

/* A verb writes its result, and may set what it waits for; or it fails. */
typedef bool verb_handler(struct control *control, const json_t *request, struct waiter *reply,
                          struct error *error);

static bool read_id(const json_t *request, struct warning_id *id, struct error *error)
{
    json_int_t message_id = json_whole(request, "message_id");
    json_int_t serial = json_whole(request, "serial");
    *id = (struct warning_id){(uint16_t)message_id, (uint16_t)serial};
    return (message_id == id->message_id && serial == id->serial) ||
           fail(error, "give message_id and serial, each from 0 to 65535");
}

static bool do_status(struct control *control, const json_t *request, struct waiter *reply,
                      struct error *error)
{
    struct daemon *daemon = control->daemon;
    struct warning_id id = {0};
    struct answer answer;
    bool named = json_object_get(request, "message_id") || json_object_get(request, "serial");
    if (named && !read_id(request, &id, error))
        return false;
    table_query(daemon->table, named ? &id : NULL, &(struct area){0}, daemon_now(daemon), &answer);
    buffer_printf(&reply->result, "{\"enb\":\"%s\",", enb_label(&daemon->config->enb.id).text);
    if (named)
        buffer_printf(&reply->result, "\"message_id\":%u,\"serial\":%u,", id.message_id, id.serial);
    buffer_printf(&reply->result, "\"cells\":");
    view_results(answer.cells, &reply->result);
    buffer_printf(&reply->result, "}");
    return true;
}

static bool do_kill(struct control *control, const json_t *request, struct waiter *reply, struct error *error)
{
    struct daemon *daemon = control->daemon;
    struct warning_id id;
    struct answer answer;
    const struct warning_id *target = json_is_true(json_object_get(request, "all")) ? NULL : &id;
    if (target && !read_id(request, &id, error))
        return false;
    table_kill(daemon->table, target, &(struct area){0}, END_OPERATOR, daemon_now(daemon), &answer);
    narrate_kill(daemon, NULL, target, &(struct area){0}, &answer);
    buffer_printf(&reply->result, "{\"cells\":");
    view_results(answer.listed, &reply->result);
    buffer_printf(&reply->result, "}");
    reply->number = daemon_ticket(daemon);
    return true;
}

static bool do_cell(struct control *control, const json_t *request, struct waiter *reply, struct error *error)
{
    struct daemon *daemon = control->daemon;
    json_int_t id = json_whole(request, "cell");
    const json_t *up = json_object_get(request, "up");
    const struct cell *cell = id >= 0 && id <= MAX_CELL_ID ? table_cell(daemon->table, (uint32_t)id) : NULL;
    if (id < 0 || !json_is_boolean(up))
        return fail(error, "give cell, an identity, and up, true or false");
    if (!cell)
        return fail(error, "cell 0x%llx is not served; 'pwsctl cells' lists those that are",
                    (unsigned long long)id);
    table_set_faults(daemon->table, cell_id(cell), json_is_true(up) ? 0 : FAULT_OPERATOR, FAULT_OPERATOR,
                     daemon_now(daemon));
    json_append(&reply->result, json_pack("{sI sb ss}", "cell", id, "up", cell_is_up(cell), "state",
                                          cell_state_name(cell->faults)));
    return true;
}

static bool do_stats(struct control *control, const json_t *request, struct waiter *reply,
                     struct error *error)
{
    json_append(&reply->result, stats_json(control->daemon));
    return true;
}

static bool do_watch(struct control *control, const json_t *request, struct waiter *reply,
                     struct error *error)
{
    control->watchers += reply->client->role != WATCHER;
    reply->client->role = WATCHER;
    buffer_printf(&reply->result, "{\"watching\":true}");
    return true;
}

static bool do_reload(struct control *control, const json_t *request, struct waiter *reply,
                      struct error *error)
{
    reply->wait = WAIT_FOR_RELOAD;
    reply->number = daemon_reload(control->daemon);
    buffer_printf(&reply->result, "{\"reloaded\":true}");
    return true;
}

static bool do_advance(struct control *control, const json_t *request, struct waiter *reply,
                       struct error *error)
{
    json_int_t by = json_whole(request, "ms");
    if (!control->daemon->advancer)
        return fail(error, "this daemon keeps real time; start it with --manual-clock to use advance");
    if (by < 0 || by > LONGEST_ADVANCE_MS)
        return fail(error, "give ms, from 0 to ten years");
    msec target = advancer_extend(control->daemon->advancer, by);
    reply->wait = WAIT_FOR_ADVANCE;
    reply->number = (uint64_t)target;
    json_append(&reply->result, json_pack("{sI}", "time_ms", (json_int_t)target));
    return true;
}

static const struct verb {
    const char *name;
    void (*view)(const struct daemon *daemon, struct buffer *out);
    verb_handler *handler;
} verbs[] = {
    {"warnings", .view = view_warnings}, {"cells", .view = view_cells},      {"peers", .view = view_peers},
    {"history", .view = view_history},   {"stats", .handler = do_stats},     {"status", .handler = do_status},
    {"watch", .handler = do_watch},      {"cell", .handler = do_cell},       {"kill", .handler = do_kill},
    {"reload", .handler = do_reload},    {"advance", .handler = do_advance}, {0},
};

static bool run_verb(struct control *control, const json_t *request, struct waiter *reply,
                     struct error *error)
{
    const char *name = json_text(request, "verb");
    const struct verb *verb = verbs;
    while (verb->name && strcmp(verb->name, name) != 0)
        verb++;
    if (!verb->name)
        return fail_unknown(error, "verb", name, &verbs->name, sizeof *verbs);
    if (verb->view)
        verb->view(control->daemon, &reply->result);
    return verb->view || verb->handler(control, request, reply, error);
}

static void forget(struct waiter *waiter)
{
    LIST_REMOVE(waiter, link);
    buffer_free(&waiter->result);
    free(waiter);
}

static void answer(struct waiter *waiter, const char *failure)
{
    struct line_client *client = waiter->client;
    if (failure || waiter->result.failed) {
        line_send_error(client, "%s",
                        failure ? failure : "out of memory for the result; what was asked has been done");
    } else {
        /* A result of any size may wait, but not on top of another that is still unread. */
        client->allowance = GREATER(client->allowance, waiter->result.size);
        buffer_printf(&client->out, "{\"type\":\"result\",\"result\":");
        buffer_append(&client->out, waiter->result.data, waiter->result.size);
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
        if (waiter->wait == wait && waiter->number <= number)
            answer(waiter, failure);
    }
}

/* Even a result that is ready waits for the end of the turn, so that what it reports has been passed on. */
static void on_line(void *owner, struct line_client *client, json_t *request)
{
    struct control *control = owner;
    struct error error;
    struct waiter *reply = calloc(1, sizeof *reply);
    if (!reply) {
        line_send_error(client, "out of memory; nothing was done");
        return;
    }
    reply->client = client;
    client->held = true;
    LIST_INSERT_HEAD(&control->waiters, reply, link);
    if (!run_verb(control, request, reply, &error))
        answer(reply, error.text);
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
