/* This header declares how a scenario run starts the shell commands that the user gives in flags. */
#pragma once

#include "base/error.h"

#include <ev.h>
#include <spawn.h>

/* A condition that a wait checks after each turn of the event loop. */
struct condition {
    bool (*holds)(void *context);
    void *context;
};

/*
 * A command in its own process group can be ended together with its children, but cannot read the terminal.
 * A command in our process group can ask the user for a password or a key press.
 */
enum process_group { OWN_GROUP, OUR_GROUP };

/*
 * Starts /bin/sh with these arguments, and with the default action for every signal. `files` may be NULL.
 * Returns the process id, or 0 with errno set.
 */
pid_t command_spawn(char *const arguments[], const posix_spawn_file_actions_t *files,
                    enum process_group group);

/*
 * Runs `command` with `words` appended, discards its standard output, and waits for it to exit. The event
 * loop runs meanwhile, so associations stay up. Returns false and sets `why` unless the command exits with 0.
 * If `give_up` holds or an hour passes first, the command gets SIGTERM.
 */
bool command_run(struct ev_loop *loop, const char *command, const char *words, enum process_group group,
                 struct condition give_up, struct error *why);
