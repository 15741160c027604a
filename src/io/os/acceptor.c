/* This file accepts the connections of a listening socket. */
#include "io/os/acceptor.h"

#include "io/os/loop.h"

#include <errno.h>
#include <unistd.h>

#define PAUSE_S 1.0

static void update(struct acceptor *acceptor)
{
    loop_watch(acceptor->loop, &acceptor->listener, !ev_is_active(&acceptor->pause));
}

static void on_connection(struct ev_loop *loop, ev_io *listener, int events)
{
    struct acceptor *acceptor = CONTAINER_OF(listener, struct acceptor, listener);
    union address peer = {.v6 = {0}};
    int fd = accept4(listener->fd, &peer.any, &(socklen_t){sizeof peer}, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd >= 0) {
        acceptor->accepted(acceptor, fd, &peer);
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == ENOBUFS) {
        /* Pause, because the socket stays readable and an immediate retry would fail in a busy loop. */
        loop_after(loop, &acceptor->pause, PAUSE_S);
        update(acceptor);
    }
}

static void on_pause_end(struct ev_loop *loop, ev_timer *timer, int events)
{
    update(CONTAINER_OF(timer, struct acceptor, pause));
}

void acceptor_start(struct acceptor *acceptor, struct ev_loop *loop, int fd, accepted_handler *accepted)
{
    *acceptor = (struct acceptor){.loop = loop, .accepted = accepted};
    ev_io_init(&acceptor->listener, on_connection, fd, EV_READ);
    ev_init(&acceptor->pause, on_pause_end);
    update(acceptor);
}

void acceptor_close(struct acceptor *acceptor)
{
    ev_io_stop(acceptor->loop, &acceptor->listener);
    ev_timer_stop(acceptor->loop, &acceptor->pause);
    close(acceptor->listener.fd);
}
