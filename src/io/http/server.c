/*
 * This file accepts HTTP connections, and runs libmicrohttpd whenever the libev loop reports activity on
 * them.
 */
#include "io/http/server.h"

#include "io/os/acceptor.h"
#include "io/os/loop.h"

#include <errno.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BLOCK_SIZE (32 * KIB)

struct http {
    struct ev_loop *loop;
    struct MHD_Daemon *server;
    ev_io activity;
    ev_timer timeout;
    struct acceptor acceptor;
    http_handler *handler;
    void *context;
    struct MHD_Connection *connections[HTTP_MAX_CONNECTIONS + 1]; /* least recently used first */
    size_t connection_count;
};

static void forget(struct http *http, const struct MHD_Connection *connection)
{
    size_t kept = 0;
    for (size_t i = 0; i < http->connection_count; i++)
        if (http->connections[i] != connection)
            http->connections[kept++] = http->connections[i];
    http->connection_count = kept;
}

/*
 * Marks a connection as the most recently used. If there are now too many, it closes the least recently used,
 * so that clients which never finish a request cannot lock others out.
 */
static void put_last(struct http *http, struct MHD_Connection *connection)
{
    forget(http, connection);
    http->connections[http->connection_count++] = connection;
    if (http->connection_count <= HTTP_MAX_CONNECTIONS)
        return;
    shutdown(MHD_get_connection_info(http->connections[0], MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
             SHUT_RDWR);
    forget(http, http->connections[0]);
}

static void on_connection(void *http, struct MHD_Connection *connection, void **unused,
                          enum MHD_ConnectionNotificationCode code)
{
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        put_last(http, connection);
    else
        forget(http, connection);
}

/*
 * Gives libmicrohttpd the next piece of a streamed body. If the source fails, the response ends without its
 * last chunk, which tells the client that the body is incomplete (RFC 9112 section 8).
 */
static ssize_t read_body(void *context, uint64_t position, char *out, size_t room)
{
    struct http_reply *reply = context;
    if ((!reply->body.size && !reply->rest.more(reply->rest.context, &reply->body)) || reply->body.failed)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    size_t size = LESSER(room, reply->body.size);
    if (!size)
        return MHD_CONTENT_READER_END_OF_STREAM;
    memcpy(out, reply->body.data, size);
    buffer_drain(&reply->body, size);
    return (ssize_t)size;
}

static void free_reply(void *context)
{
    struct http_reply *reply = context;
    if (reply->rest.close)
        reply->rest.close(reply->rest.context);
    buffer_free(&reply->body);
    free(reply);
}

/* Makes libmicrohttpd's response, or returns NULL. Either way, the caller no longer owns `reply`. */
static struct MHD_Response *response_of(struct http_reply *reply)
{
    struct MHD_Response *response = NULL;
    if (reply->rest.more)
        response =
            MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK_SIZE, read_body, reply, free_reply);
    else if (!reply->body.failed)
        response = MHD_create_response_from_buffer(reply->body.size, reply->body.data, MHD_RESPMEM_MUST_COPY);
    if (!response || !reply->rest.more)
        free_reply(reply);
    return response;
}

void http_refuse(struct http_reply *reply, unsigned status, const char *why)
{
    reply->status = status;
    reply->type = "text/plain; charset=utf-8";
    buffer_printf(&reply->body, "%s\n", why);
}

static enum MHD_Result respond(struct MHD_Connection *connection, struct http_reply *reply)
{
    const char *const headers[][2] = {
        {"Content-Type", reply->type},
        {"Cache-Control", "no-store"},
        {"X-Content-Type-Options", "nosniff"},
        {"Content-Security-Policy",
         "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"},
    };
    unsigned status = reply->status;
    struct MHD_Response *response = response_of(reply);
    if (!response)
        return MHD_NO;
    enum MHD_Result result = MHD_YES;
    for (size_t i = 0; result == MHD_YES && i < ARRAY_LEN(headers); i++)
        result = MHD_add_response_header(response, headers[i][0], headers[i][1]);
    if (result == MHD_YES)
        result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *upload,
                                  size_t *upload_size, void **request)
{
    struct http *http = context;
    struct http_reply *reply = malloc(sizeof *reply);
    if (!reply)
        return MHD_NO;
    *reply = (struct http_reply){.status = HTTP_OK};
    put_last(http, connection);
    const char *host = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, MHD_HTTP_HEADER_HOST);
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        http_refuse(reply, MHD_HTTP_METHOD_NOT_ALLOWED, "Use GET.");
    else
        http->handler(http->context, &(struct http_request){url, host ? host : ""}, reply);
    return respond(connection, reply);
}

static void run(struct http *http)
{
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;
    MHD_run(http->server);
    ev_timer_stop(http->loop, &http->timeout);
    if (MHD_get_timeout(http->server, &milliseconds) == MHD_YES)
        loop_after(http->loop, &http->timeout, (double)milliseconds / 1000);
}

/*
 * Hands a new connection to libmicrohttpd, which closes `fd` itself if it refuses it. We do the accepting
 * because libmicrohttpd's own listener busy-loops and then stops listening when file descriptors run out.
 */
static void on_accepted(struct acceptor *acceptor, int fd, const union address *peer)
{
    struct http *http = CONTAINER_OF(acceptor, struct http, acceptor);
    MHD_add_connection(http->server, fd, &peer->any, address_size(peer));
    run(http);
}

static void on_activity(struct ev_loop *loop, ev_io *activity, int events)
{
    run(CONTAINER_OF(activity, struct http, activity));
}

static void on_timeout(struct ev_loop *loop, ev_timer *timeout, int events)
{
    run(CONTAINER_OF(timeout, struct http, timeout));
}

/*
 * Opens the listening socket, or returns -1. libmicrohttpd could open it, but would not report why it failed.
 */
static int open_listener(const union address *address, struct error *error)
{
    int on = 1;
    int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) &&
        !bind(fd, &address->any, address_size(address)) && !listen(fd, SOMAXCONN))
        return fd;
    fail_listen(error, "TCP", address);
    if (fd >= 0)
        close(fd);
    return -1;
}

struct http *http_create(struct ev_loop *loop, const union address *address, http_handler *handler,
                         void *context, struct error *error)
{
    int fd = open_listener(address, error);
    if (fd < 0)
        return NULL;
    struct http *http = malloc(sizeof *http);
    if (http) {
        *http = (struct http){.loop = loop, .handler = handler, .context = context};
        http->server = MHD_start_daemon(MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET, 0, NULL, NULL, on_request,
                                        http, MHD_OPTION_CONNECTION_TIMEOUT, HTTP_IDLE_TIMEOUT_S,
                                        MHD_OPTION_NOTIFY_CONNECTION, on_connection, http, MHD_OPTION_END);
    }
    if (!http || !http->server) {
        fail(error, "cannot start the HTTP server: %s", strerror(errno));
        close(fd);
        free(http);
        return NULL;
    }
    ev_io_init(&http->activity, on_activity,
               MHD_get_daemon_info(http->server, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, EV_READ);
    ev_init(&http->timeout, on_timeout);
    ev_io_start(loop, &http->activity);
    acceptor_start(&http->acceptor, loop, fd, on_accepted);
    run(http);
    return http;
}

void http_destroy(struct http *http)
{
    if (!http)
        return;
    ev_io_stop(http->loop, &http->activity);
    ev_timer_stop(http->loop, &http->timeout);
    acceptor_close(&http->acceptor);
    MHD_stop_daemon(http->server);
    free(http);
}
