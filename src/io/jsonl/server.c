/*
 * This file accepts the clients of a JSON-line socket, splits their input into lines, and sends their output.
 */
#include "io/jsonl/server.h"

#include "io/jsonl/unix.h"
#include "io/os/loop.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define READ_SIZE (16 * KIB)
#define EAGER_FLUSH (64 * KIB) /* output is sent at once when more than this much is queued */

void line_drop(struct line_client *client, const char *reason)
{
    struct line_server *server = client->server;
    if (client->closing)
        return;
    client->closing = reason;
    ev_io_stop(server->loop, &client->reader);
    ev_io_stop(server->loop, &client->writer);
    loop_after(server->loop, &server->sweeper, 0);
}

static void flush(struct line_client *client)
{
    if (client->closing)
        return;
    ssize_t sent =
        client->out.size ? send(client->writer.fd, client->out.data, client->out.size, MSG_NOSIGNAL) : 0;
    if (sent < 0 && errno != EAGAIN && errno != EINTR) {
        /*
         * The client has disconnected, so discard its output. Do not drop it yet: its last lines, such as an
         * eNB's confirmations, may still be unread.
         */
        buffer_clear(&client->out);
    } else if (sent > 0) {
        client->written += (size_t)sent;
        buffer_drain(&client->out, (size_t)sent);
    }
    loop_watch(client->server->loop, &client->writer, client->out.size);
    if (!client->out.size && client->at_end && !client->held)
        line_drop(client, "it closed the connection");
}

void line_server_flush(struct line_server *server)
{
    struct line_client *client;
    LIST_FOREACH (client, &server->clients, link)
        if (client->out.size && !ev_is_active(&client->writer))
            flush(client);
}

void line_queued(struct line_client *client)
{
    if (client->out.failed)
        line_drop(client, "we ran out of memory");
    if (client->out.size > EAGER_FLUSH && !ev_is_active(&client->writer))
        flush(client);
    if (client->out.size > client->server->queue_limit)
        line_drop(client, "it fell too far behind in reading");
}

void line_send(struct line_client *client, json_t *object)
{
    json_append(&client->out, object);
    buffer_append(&client->out, "\n", 1);
    line_queued(client);
}

void line_send_error(struct line_client *client, const char *format, ...)
{
    struct error error;
    va_list args;
    va_start(args, format);
    vsnprintf(error.text, sizeof error.text, format, args);
    va_end(args);
    line_send(client, json_pack("{ss so}", "type", "error", "error", json_safe_string(error.text)));
}

static void handle_line(struct line_client *client, const char *text, size_t length)
{
    json_error_t problem;
    if (length == 0 || (length == 1 && text[0] == '\r'))
        return;
    json_t *object = json_loadb(text, length, 0, &problem);
    if (json_is_object(object))
        client->server->handlers->line(client->server->owner, client, object);
    else
        line_send_error(client, "not a JSON object: %s", object ? "it is an array" : problem.text);
    json_decref(object);
}

static void take_lines(struct line_client *client)
{
    while (client->in.size && !client->closing && !client->held) {
        const uint8_t *end = memchr(client->in.data, '\n', client->in.size);
        size_t length = end ? (size_t)(end - client->in.data) : client->in.size;
        bool too_long = length > LINE_LIMIT;
        if (too_long && !client->skipping)
            line_send_error(client, "line longer than %zu octets", LINE_LIMIT);
        if (!end && !too_long && !client->skipping)
            break;
        if (!too_long && !client->skipping)
            handle_line(client, (const char *)client->in.data, length);
        client->skipping = !end;
        buffer_drain(&client->in, length + 1);
    }
    loop_watch(client->server->loop, &client->reader, !client->closing && !client->held && !client->at_end);
}

/* Reads from the client once, and handles its complete lines. Returns false if no data was read. */
static bool read_once(struct line_client *client)
{
    uint8_t *room = buffer_reserve(&client->in, READ_SIZE);
    ssize_t got = room ? recv(client->reader.fd, room, READ_SIZE, 0) : -1;
    if (room && got < 0 && (errno == EAGAIN || errno == EINTR))
        return false;
    if (got > 0)
        client->in.size += (size_t)got;
    client->at_end = got <= 0;
    take_lines(client);
    flush(client);
    return got > 0;
}

static void on_readable(struct ev_loop *loop, ev_io *reader, int events)
{
    read_once(CONTAINER_OF(reader, struct line_client, reader));
}

void line_server_read(struct line_server *server)
{
    struct line_client *client;
    LIST_FOREACH (client, &server->clients, link)
        for (size_t taken = 0; taken < LINE_LIMIT && ev_is_active(&client->reader) && read_once(client);)
            taken += READ_SIZE;
}

void line_release(struct line_client *client)
{
    client->held = false;
    /*
     * Handle the waiting lines later, from a timer, so that the line handler is never called from inside
     * itself.
     */
    loop_after(client->server->loop, &client->server->sweeper, 0);
}

static void on_writable(struct ev_loop *loop, ev_io *writer, int events)
{
    flush(CONTAINER_OF(writer, struct line_client, writer));
}

struct line_client *line_server_adopt(struct line_server *server, int fd)
{
    struct line_client *client = calloc(1, sizeof *client);
    if (!client) {
        close(fd);
        return NULL;
    }
    client->server = server;
    ev_io_init(&client->reader, on_readable, fd, EV_READ);
    ev_io_init(&client->writer, on_writable, fd, EV_WRITE);
    ev_io_start(server->loop, &client->reader);
    LIST_INSERT_HEAD(&server->clients, client, link);
    if (++server->client_count > LINE_MAX_CLIENTS) {
        line_send_error(client, "more than %d clients", LINE_MAX_CLIENTS);
        line_drop(client, "there are too many clients");
    }
    return client;
}

static void on_connection(struct acceptor *acceptor, int fd, const union address *peer)
{
    line_server_adopt(CONTAINER_OF(acceptor, struct line_server, acceptor), fd);
}

static void free_client(struct line_client *client)
{
    struct line_server *server = client->server;
    ev_io_stop(server->loop, &client->reader);
    ev_io_stop(server->loop, &client->writer);
    if (client->out.size && !client->out.failed)
        send(client->writer.fd, client->out.data, client->out.size, MSG_NOSIGNAL); /* best effort */
    close(client->reader.fd);
    LIST_REMOVE(client, link);
    server->client_count--;
    buffer_free(&client->in);
    buffer_free(&client->out);
    free(client);
}

static void on_sweep(struct ev_loop *loop, ev_timer *sweeper, int events)
{
    struct line_server *server = CONTAINER_OF(sweeper, struct line_server, sweeper);
    for (struct line_client *client = LIST_FIRST(&server->clients), *next; client; client = next) {
        next = LIST_NEXT(client, link);
        if (!client->held && !ev_is_active(&client->reader)) {
            take_lines(client);
            flush(client);
        }
        if (client->closing) {
            server->handlers->closed(server->owner, client);
            free_client(client);
        }
    }
}

void line_server_init(struct line_server *server, struct ev_loop *loop, const struct line_handlers *handlers,
                      void *owner, size_t queue_limit)
{
    *server =
        (struct line_server){.loop = loop, .handlers = handlers, .owner = owner, .queue_limit = queue_limit};
    ev_init(&server->sweeper, on_sweep);
    /*
     * Run the timer that frees disconnected clients before any socket is read. The cells of a disconnected
     * eNB are then released before the hello of the eNB that replaces it is read.
     */
    ev_set_priority(&server->sweeper, EV_MAXPRI);
}

bool line_server_open(struct line_server *server, const char *path, struct error *error)
{
    int fd = unix_listen(path, error);
    if (fd < 0)
        return false;
    memccpy(server->path, path, '\0', sizeof server->path);
    acceptor_start(&server->acceptor, server->loop, fd, on_connection);
    return true;
}

void line_server_close(struct line_server *server)
{
    for (struct line_client *client = LIST_FIRST(&server->clients), *next; client; client = next) {
        next = LIST_NEXT(client, link);
        free_client(client);
    }
    ev_timer_stop(server->loop, &server->sweeper);
    if (!server->path[0])
        return;
    unlink(server->path);
    acceptor_close(&server->acceptor);
    server->path[0] = '\0';
}
