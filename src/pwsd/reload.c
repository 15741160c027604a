/*
 * This file reads the configuration for a reload. It uses a thread, so that a long file delays no broadcast.
 */
#include "reload.h"

#include "io/os/heap.h"
#include "io/os/worker.h"

#include <stdlib.h>
#include <systemd/sd-daemon.h>

struct reloader {
    const char *path;
    struct worker *reader;
    uint64_t wanted;      /* the number of the latest request for a reload */
    bool read;            /* `reload` holds a result that has not been taken yet */
    struct reload reload; /* only the thread may touch this while it is busy */
};

static void read_file(void *context)
{
    struct reloader *reloader = context;
    reloader->reload.config = config_load(reloader->path, &reloader->reload.error);
    heap_trim(); /* Return the memory of the parsed YAML, which can be large, to the system. */
}

static void on_read(void *context)
{
    ((struct reloader *)context)->read = true;
}

static void start_if_wanted(struct reloader *reloader)
{
    if (worker_is_busy(reloader->reader) || reloader->read || reloader->wanted == reloader->reload.number)
        return;
    reloader->reload.number = reloader->wanted;
    sd_notify(0, "RELOADING=1");
    worker_start(reloader->reader);
}

uint64_t reloader_request(struct reloader *reloader)
{
    reloader->wanted++;
    start_if_wanted(reloader);
    return reloader->wanted;
}

bool reloader_take(struct reloader *reloader, struct reload *reload)
{
    if (!reloader->read)
        return false;
    *reload = reloader->reload;
    reloader->reload.config = NULL;
    reloader->read = false;
    start_if_wanted(reloader);
    return true;
}

struct reloader *reloader_create(struct ev_loop *loop, const char *path)
{
    struct reloader *reloader = calloc(1, sizeof *reloader);
    if (!reloader)
        return NULL;
    reloader->path = path;
    reloader->reader = worker_create(loop, read_file, on_read, reloader);
    if (reloader->reader)
        return reloader;
    free(reloader);
    return NULL;
}

void reloader_destroy(struct reloader *reloader)
{
    if (!reloader)
        return;
    worker_destroy(reloader->reader);
    config_free(reloader->reload.config);
    free(reloader);
}
