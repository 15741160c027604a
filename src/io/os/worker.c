/* This file runs blocking jobs on a thread, and tells the loop when each has finished. */
#include "io/os/worker.h"
#include "io/os/clock.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

struct worker {
    struct ev_loop *loop;
    void (*work)(void *context);
    void (*done)(void *context);
    void *context;
    bool busy;        /* a job has been started; if the thread is woken while this is false, it exits */
    sem_t go, worked; /* posted to wake the thread, and by the thread after each job */
    ev_async wake;
    pthread_t thread;
};

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) && errno == EINTR)
        continue;
}

static void *run(void *argument)
{
    struct worker *worker = argument;
    for (await(&worker->go); worker->busy; await(&worker->go)) {
        worker->work(worker->context);
        sem_post(&worker->worked);
        ev_async_send(worker->loop, &worker->wake);
    }
    return NULL;
}

static void complete(struct worker *worker)
{
    worker->busy = false;
    worker->done(worker->context);
}

static void on_wake(struct ev_loop *loop, ev_async *wake, int events)
{
    struct worker *worker = CONTAINER_OF(wake, struct worker, wake);
    if (!sem_trywait(&worker->worked))
        complete(worker);
}

bool thread_start(pthread_t *thread, void *(*body)(void *argument), void *argument)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int status = pthread_create(thread, NULL, body, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !status;
}

struct worker *worker_create(struct ev_loop *loop, void (*work)(void *context), void (*done)(void *context),
                             void *context)
{
    struct worker *worker = malloc(sizeof *worker);
    if (!worker)
        return NULL;
    *worker = (struct worker){.loop = loop, .work = work, .done = done, .context = context};
    ev_async_init(&worker->wake, on_wake);
    if (sem_init(&worker->go, 0, 0) || sem_init(&worker->worked, 0, 0) ||
        !thread_start(&worker->thread, run, worker)) {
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
    if (worker->busy)
        await(&worker->worked);
    worker->busy = false;
    sem_post(&worker->go);
    pthread_join(worker->thread, NULL);
    sem_destroy(&worker->go);
    sem_destroy(&worker->worked);
    ev_async_stop(worker->loop, &worker->wake);
    free(worker);
}

void worker_abandon(struct worker *worker)
{
    ev_async_stop(worker->loop, &worker->wake);
}

void worker_start(struct worker *worker)
{
    worker->busy = true;
    sem_post(&worker->go);
}

bool worker_is_busy(const struct worker *worker)
{
    return worker->busy;
}

bool semaphore_await(sem_t *semaphore, double seconds)
{
    int64_t end_us = monotonic_us() + (int64_t)(seconds * 1e6);
    struct timespec end = {(time_t)(end_us / 1000000), (long)(end_us % 1000000 * 1000)};
    while (sem_clockwait(semaphore, CLOCK_MONOTONIC, &end))
        if (errno != EINTR)
            return false;
    return true;
}

bool worker_finish(struct worker *worker, double seconds)
{
    while (worker->busy && semaphore_await(&worker->worked, seconds))
        complete(worker);
    return !worker->busy;
}
