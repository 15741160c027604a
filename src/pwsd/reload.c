/* Reading the configuration again. A long file takes a while, so it is read off the loop. */
#include "parts.h"

#include "base/text.h"
#include "io/os/worker.h"

#include <malloc.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

struct reloader {
    struct daemon *daemon;
    struct worker *reader;
    uint64_t started, wanted;
    /* While the reader is busy these are its own. */
    struct config *next;
    struct error error;
};

bool daemon_set_cells(struct daemon *daemon, const struct cell_specs *cells, struct error *error)
{
    if (!table_set_cells(daemon->table, cells->items, cells->count, daemon_now(daemon)))
        return fail_no_memory(error);
    history_size_for(&daemon->history, cells->count);
    return true;
}

bool daemon_reconfigure(struct daemon *daemon, struct config *next, struct error *error)
{
    if (!config_can_replace(daemon->config, next, error) || !daemon_set_cells(daemon, &next->cells, error)) {
        config_free(next);
        return false;
    }
    table_retune(daemon->table, &next->radio.air);
    s1_reconfigure(daemon->s1, next);
    log_set_level(next->log_level);
    config_free(daemon->config);
    daemon->config = next;
    radio_cells_changed(daemon->radio);
    return true;
}

static void read_file(void *context)
{
    struct reloader *reloader = context;
    reloader->next = config_load(reloader->daemon->options.config_path, &reloader->error);
    malloc_trim(0); /* the file's tree was large, and is gone */
}

static void start(struct reloader *reloader)
{
    reloader->started = reloader->wanted;
    sd_notify(0, "RELOADING=1");
    worker_start(reloader->reader);
}

static void on_read(void *context)
{
    struct reloader *reloader = context;
    struct daemon *daemon = reloader->daemon;
    bool applied = reloader->next && daemon_reconfigure(daemon, reloader->next, &reloader->error);
    reloader->next = NULL;
    if (applied) {
        daemon->stats.reloads++;
        for (const char *const *note = daemon->config->notes; *note; note++)
            log_warning("%s", *note);
        log_info("reloaded: %zu cell%s", daemon->config->cells.count, plural(daemon->config->cells.count));
    } else {
        daemon->stats.failed_reloads++;
        log_error("reload refused, and nothing has changed: %s", reloader->error.text);
    }
    sd_notify(0, "READY=1");
    daemon_settle(daemon);
    control_complete(daemon->control, WAIT_FOR_RELOAD, reloader->started,
                     applied ? NULL : reloader->error.text);
    if (reloader->wanted > reloader->started)
        start(reloader);
}

uint64_t daemon_reload(struct daemon *daemon)
{
    struct reloader *reloader = daemon->reloader;
    reloader->wanted++;
    if (!worker_is_busy(reloader->reader))
        start(reloader);
    return reloader->wanted;
}

struct reloader *reloader_create(struct daemon *daemon)
{
    struct reloader *reloader = calloc(1, sizeof *reloader);
    if (!reloader)
        return NULL;
    reloader->daemon = daemon;
    reloader->reader = worker_create(daemon->loop, read_file, on_read, reloader);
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
    config_free(reloader->next);
    free(reloader);
}
