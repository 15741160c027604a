/* Running the commands of --advance and --operate. */
#include "command.h"

#include "base/buffer.h"
#include "io/os/loop.h"

#include <spawn.h>
#include <unistd.h>

#define COMMAND_WITHIN_S 3600.0

static void on_child(struct ev_loop *loop, ev_child *child, int events)
{
    ev_child_stop(loop, child);
}

static bool has_ended(void *child)
{
    return !ev_is_active((ev_child *)child);
}

bool run_command(struct ev_loop *loop, const char *command, const char *words, struct error *why)
{
    struct buffer script = {0};
    pid_t pid = 0;
    ev_child child;
    int cause =
        !buffer_printf(&script, "exec >/dev/null; %s %s", command, words) ||
        posix_spawn(&pid, "/bin/sh", NULL, NULL, (char *[]){"sh", "-c", (char *)script.data, NULL}, environ);
    buffer_free(&script);
    if (cause)
        return fail(why, "cannot run '%.200s'", command);
    ev_child_init(&child, on_child, pid, 0);
    ev_child_start(loop, &child);
    bool ended = loop_until(loop, COMMAND_WITHIN_S, has_ended, &child);
    ev_child_stop(loop, &child);
    return (ended && !child.rstatus) || fail(why, "'%.200s %s' failed", command, words);
}
