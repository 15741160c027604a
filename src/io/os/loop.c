/* This file creates the event loop, and wraps its timers and stop signals. */
#include "io/os/loop.h"

#include <signal.h>

static void ignore_periodic(struct ev_loop *loop, ev_periodic *periodic, int events)
{
}

struct ev_loop *loop_create(void)
{
    struct ev_loop *loop = ev_default_loop(EVFLAG_AUTO);
    if (!loop || signal(SIGPIPE, SIG_IGN) == SIG_ERR || signal(SIGXFSZ, SIG_IGN) == SIG_ERR)
        return NULL;
    /*
     * Start a periodic watcher once, which makes libev open a timerfd to detect steps of the wall clock.
     * Without that timerfd, libev would wake an idle process every minute to look for such steps.
     */
    ev_periodic periodic;
    ev_periodic_init(&periodic, ignore_periodic, 0, 0, NULL);
    ev_periodic_start(loop, &periodic);
    ev_periodic_stop(loop, &periodic);
    return loop;
}

void loop_after(struct ev_loop *loop, ev_timer *timer, double seconds)
{
    ev_timer_stop(loop, timer);
    ev_now_update(loop);
    ev_timer_set(timer, seconds, 0);
    ev_timer_start(loop, timer);
}

void loop_watch(struct ev_loop *loop, ev_io *watcher, bool wanted)
{
    if (wanted)
        ev_io_start(loop, watcher);
    else
        ev_io_stop(loop, watcher);
}

static void on_time_up(struct ev_loop *loop, ev_timer *timer, int events)
{
}

bool loop_until(struct ev_loop *loop, double seconds, bool (*done)(void *context), void *context)
{
    ev_timer limit;
    ev_init(&limit, on_time_up);
    loop_after(loop, &limit, seconds);
    bool reached = false;
    while (!(reached = done && done(context)) && ev_is_active(&limit))
        ev_run(loop, EVRUN_ONCE);
    ev_timer_stop(loop, &limit);
    return reached;
}

static void on_stop_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    ((struct stop_signals *)watcher->data)->raised = true;
    ev_break(loop, EVBREAK_ALL);
}

void loop_catch_stop(struct ev_loop *loop, struct stop_signals *signals)
{
    ev_signal_init(&signals->interrupt, on_stop_signal, SIGINT);
    ev_signal_init(&signals->terminate, on_stop_signal, SIGTERM);
    signals->interrupt.data = signals->terminate.data = signals;
    ev_signal_start(loop, &signals->interrupt);
    ev_signal_start(loop, &signals->terminate);
}
