/* This file starts the user's shell commands, and waits for those of --advance and --operate. */
#include "command.h"

#include "base/buffer.h"
#include "io/os/loop.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define COMMAND_WITHIN_S 3600.0

pid_t command_spawn(char *const arguments[], const posix_spawn_file_actions_t *files,
                    enum process_group group)
{
    posix_spawnattr_t attributes;
    sigset_t signals;
    pid_t pid = 0;
    short flags = (short)(POSIX_SPAWN_SETSIGDEF | (group == OWN_GROUP ? POSIX_SPAWN_SETPGROUP : 0));
    sigfillset(&signals);
    if ((errno = posix_spawnattr_init(&attributes)))
        return 0;
    int cause = posix_spawnattr_setsigdefault(&attributes, &signals);
    if (!cause)
        cause = posix_spawnattr_setflags(&attributes, flags);
    if (!cause)
        cause = posix_spawn(&pid, "/bin/sh", files, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    errno = cause;
    return cause ? 0 : pid;
}

struct running {
    ev_child child;
    struct condition give_up;
};

static void on_exit_status(struct ev_loop *loop, ev_child *child, int events)
{
    ev_child_stop(loop, child);
}

static bool is_over(void *context)
{
    struct running *running = context;
    return !ev_is_active(&running->child) || running->give_up.holds(running->give_up.context);
}

bool command_run(struct ev_loop *loop, const char *command, const char *words, enum process_group group,
                 struct condition give_up, struct error *why)
{
    struct buffer script = {0};
    struct running running = {.give_up = give_up};
    if (!buffer_printf(&script, "exec >/dev/null; %s %s", command, words))
        return fail_no_memory(why);
    pid_t pid = command_spawn((char *[]){"sh", "-c", (char *)script.data, NULL}, NULL, group);
    if (!pid)
        fail(why, "cannot run '%.200s': %s", command, strerror(errno));
    buffer_free(&script);
    if (!pid)
        return false;
    ev_child_init(&running.child, on_exit_status, pid, 0);
    ev_child_start(loop, &running.child);
    loop_until(loop, COMMAND_WITHIN_S, is_over, &running);
    bool exited = !ev_is_active(&running.child);
    ev_child_stop(loop, &running.child);
    if (!exited)
        kill(group == OWN_GROUP ? -pid : pid, SIGTERM);
    return (exited && !running.child.rstatus) || fail(why, "'%.200s %s' failed", command, words);
}
