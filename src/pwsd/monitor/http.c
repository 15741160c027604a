/* Serving /metrics through libmicrohttpd, on our loop. */
#include "http.h"

#include "io/os/loop.h"

#include <dlfcn.h>
#include <errno.h>
#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/*
 * libmicrohttpd brings a TLS stack with it, which starts itself and holds a quarter of our memory.
 * So the library is loaded only where metrics are turned on.
 */
#define LIBRARY "libmicrohttpd.so.12"
#define LOOK_UP(name) (*(void **)&mhd->name = dlsym(library, "MHD_" #name))

struct mhd {
    __typeof__(MHD_create_response_from_buffer) *create_response_from_buffer;
    __typeof__(MHD_add_response_header) *add_response_header;
    __typeof__(MHD_queue_response) *queue_response;
    __typeof__(MHD_destroy_response) *destroy_response;
    __typeof__(MHD_get_daemon_info) *get_daemon_info;
    __typeof__(MHD_run) *run;
    __typeof__(MHD_get_timeout) *get_timeout;
    __typeof__(MHD_start_daemon) *start_daemon;
    __typeof__(MHD_stop_daemon) *stop_daemon;
};

static bool load_library(struct mhd *mhd, struct error *error)
{
    void *library = dlopen(LIBRARY, RTLD_NOW);
    if (library && LOOK_UP(create_response_from_buffer) && LOOK_UP(add_response_header) &&
        LOOK_UP(queue_response) && LOOK_UP(destroy_response) && LOOK_UP(get_daemon_info) && LOOK_UP(run) &&
        LOOK_UP(get_timeout) && LOOK_UP(start_daemon) && LOOK_UP(stop_daemon))
        return true;
    fail(error, "metrics need " LIBRARY ": %s; install it, or remove the metrics section", dlerror());
    return false;
}

struct http {
    struct mhd mhd;
    struct ev_loop *loop;
    struct MHD_Daemon *server;
    ev_io activity;
    ev_timer timeout;
    void (*render)(void *context, struct buffer *page);
    void *context;
};

static enum MHD_Result respond(const struct http *http, struct MHD_Connection *connection, unsigned status,
                               const char *text)
{
    struct MHD_Response *response =
        http->mhd.create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    enum MHD_Result result = http->mhd.add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
                                                           "text/plain; version=0.0.4; charset=utf-8");
    if (result == MHD_YES)
        result = http->mhd.queue_response(connection, status, response);
    http->mhd.destroy_response(response);
    return result;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection, const char *url,
                                  const char *method, const char *version, const char *upload,
                                  size_t *upload_size, void **request)
{
    struct http *http = context;
    struct buffer page = {0};
    if (strcmp(url, "/metrics") != 0)
        return respond(http, connection, MHD_HTTP_NOT_FOUND, "Only /metrics is here.\n");
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
        return respond(http, connection, MHD_HTTP_METHOD_NOT_ALLOWED, "Use GET.\n");
    http->render(http->context, &page);
    enum MHD_Result result =
        page.failed ? MHD_NO : respond(http, connection, MHD_HTTP_OK, buffer_text(&page));
    buffer_free(&page);
    return result;
}

static unsigned connections(const struct http *http)
{
    const union MHD_DaemonInfo *info =
        http->mhd.get_daemon_info(http->server, MHD_DAEMON_INFO_CURRENT_CONNECTIONS);
    return info ? info->num_connections : 0;
}

static void run(struct http *http)
{
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;
    bool was_full = connections(http) >= HTTP_MAX_CONNECTIONS;
    http->mhd.run(http->server);
    /* A full server stops watching its listening socket, and looks again only when it is next run. */
    if (was_full && connections(http) < HTTP_MAX_CONNECTIONS)
        http->mhd.run(http->server);
    ev_timer_stop(http->loop, &http->timeout);
    if (http->mhd.get_timeout(http->server, &milliseconds) == MHD_YES)
        loop_after(http->loop, &http->timeout, (double)milliseconds / 1000);
}

static void on_activity(struct ev_loop *loop, ev_io *activity, int events)
{
    run(CONTAINER_OF(activity, struct http, activity));
}

static void on_timeout(struct ev_loop *loop, ev_timer *timeout, int events)
{
    run(CONTAINER_OF(timeout, struct http, timeout));
}

/* Our own socket, so that a failure comes with its cause. */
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

struct http *http_create(struct ev_loop *loop, const union address *address,
                         void (*render)(void *context, struct buffer *page), void *context,
                         struct error *error)
{
    struct mhd mhd = {0};
    int fd = load_library(&mhd, error) ? open_listener(address, error) : -1;
    if (fd < 0)
        return NULL;
    struct http *http = malloc(sizeof *http);
    if (http) {
        *http = (struct http){.mhd = mhd, .loop = loop, .render = render, .context = context};
        http->server =
            http->mhd.start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, on_request, http, MHD_OPTION_LISTEN_SOCKET,
                                   fd, MHD_OPTION_CONNECTION_LIMIT, HTTP_MAX_CONNECTIONS,
                                   MHD_OPTION_CONNECTION_TIMEOUT, HTTP_IDLE_TIMEOUT_S, MHD_OPTION_END);
    }
    if (!http || !http->server) {
        fail(error, "cannot start the metrics server: %s", strerror(errno));
        close(fd);
        free(http);
        return NULL;
    }
    ev_io_init(&http->activity, on_activity,
               http->mhd.get_daemon_info(http->server, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, EV_READ);
    ev_init(&http->timeout, on_timeout);
    ev_io_start(loop, &http->activity);
    run(http);
    return http;
}

void http_destroy(struct http *http)
{
    if (!http)
        return;
    ev_io_stop(http->loop, &http->activity);
    ev_timer_stop(http->loop, &http->timeout);
    http->mhd.stop_daemon(http->server);
    free(http);
}
