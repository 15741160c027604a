/* Accepting connections. */
#include "io/os/acceptor.h"

#include "io/os/loop.h"

#include <errno.h>
#include <unistd.h>

#define REST_S 1.0

static void update(struct acceptor *acceptor)
{
    loop_watch(acceptor->loop, &acceptor->listener, !ev_is_active(&acceptor->rest));
}

static void on_connection(struct ev_loop *loop, ev_io *listener, int events)
{
    struct acceptor *acceptor = CONTAINER_OF(listener, struct acceptor, listener);
    union address peer = {.v6 = {0}};
    int fd = accept4(listener->fd, &peer.any, &(socklen_t){sizeof peer}, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        acceptor->accepted(acceptor, fd, &peer);
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS) {
        loop_after(loop, &acceptor->rest, REST_S); /* trying again at once would only spin */
        update(acceptor);
    }
}

static void on_rested(struct ev_loop *loop, ev_timer *rest, int events)
{
    update(CONTAINER_OF(rest, struct acceptor, rest));
}

void acceptor_start(struct acceptor *acceptor, struct ev_loop *loop, int fd, accepted_handler *accepted)
{
    *acceptor = (struct acceptor){.loop = loop, .accepted = accepted};
    ev_io_init(&acceptor->listener, on_connection, fd, EV_READ);
    ev_init(&acceptor->rest, on_rested);
    update(acceptor);
}

void acceptor_close(struct acceptor *acceptor)
{
    ev_io_stop(acceptor->loop, &acceptor->listener);
    ev_timer_stop(acceptor->loop, &acceptor->rest);
    close(acceptor->listener.fd);
}
