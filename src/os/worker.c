#include "os/worker.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

enum stage { IDLE, WORKING, WORKED, QUITTING };

struct worker {
    struct ev_loop *loop;
    void (*work)(void *context);
    void (*done)(void *context);
    void *context;
    bool busy; /* the loop's view */
    ev_async wake;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    enum stage stage; /* under the lock */
};

static void set_stage(struct worker *worker, enum stage stage)
{
    pthread_mutex_lock(&worker->lock);
    worker->stage = stage;
    pthread_mutex_unlock(&worker->lock);
    pthread_cond_broadcast(&worker->changed);
}

/* `stages` has a bit for each stage that ends the wait. */
static enum stage await_stage(struct worker *worker, unsigned stages)
{
    pthread_mutex_lock(&worker->lock);
    while (!(stages >> worker->stage & 1))
        pthread_cond_wait(&worker->changed, &worker->lock);
    enum stage stage = worker->stage;
    pthread_mutex_unlock(&worker->lock);
    return stage;
}

static void *run(void *argument)
{
    struct worker *worker = argument;
    while (await_stage(worker, 1U << WORKING | 1U << QUITTING) == WORKING) {
        worker->work(worker->context);
        set_stage(worker, WORKED);
        ev_async_send(worker->loop, &worker->wake);
    }
    return NULL;
}

static void complete(struct worker *worker)
{
    set_stage(worker, IDLE);
    worker->busy = false;
    worker->done(worker->context);
}

static void on_wake(struct ev_loop *loop, ev_async *wake, int events)
{
    struct worker *worker = CONTAINER_OF(wake, struct worker, wake);
    if (await_stage(worker, ~0U) == WORKED)
        complete(worker);
}

struct worker *worker_create(struct ev_loop *loop, void (*work)(void *context), void (*done)(void *context),
                             void *context)
{
    struct worker *worker = malloc(sizeof *worker);
    if (!worker)
        return NULL;
    *worker = (struct worker){.loop = loop,
                              .work = work,
                              .done = done,
                              .context = context,
                              .lock = PTHREAD_MUTEX_INITIALIZER,
                              .changed = PTHREAD_COND_INITIALIZER};
    ev_async_init(&worker->wake, on_wake);

    /* Signals are for the loop. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int status = pthread_create(&worker->thread, NULL, run, worker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (status) {
        free(worker);
        return NULL;
    }
    ev_async_start(loop, &worker->wake);
    return worker;
}

void worker_destroy(struct worker *worker)
{
    if (!worker)
        return;
    await_stage(worker, 1U << IDLE | 1U << WORKED);
    set_stage(worker, QUITTING);
    pthread_join(worker->thread, NULL);
    ev_async_stop(worker->loop, &worker->wake);
    free(worker);
}

void worker_start(struct worker *worker)
{
    worker->busy = true;
    set_stage(worker, WORKING);
}

bool worker_is_busy(const struct worker *worker)
{
    return worker->busy;
}

void worker_finish(struct worker *worker)
{
    while (worker->busy) {
        await_stage(worker, 1U << WORKED);
        complete(worker);
    }
}
