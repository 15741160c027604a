/*
 * The control socket is the Unix socket on which pwsctl and scripts send requests to the daemon. If none is
 * configured, control_flush, control_complete and control_destroy may be called with NULL, and do nothing.
 */
#pragma once

#include "verbs.h"

/*
 * Listens on `path`, and returns NULL on failure. `parts` points to the daemon's modules that the commands
 * use. The caller may fill it in later, before the event loop runs.
 */
struct control *control_create(struct ev_loop *loop, const struct control_parts *parts, const char *path,
                               struct error *error);

/* Sends the results that are ready, sends an error to the clients that still wait, and removes the socket. */
void control_destroy(struct control *control);

/* Sends new events to `pwsctl watch`, and the results that are ready. Call it before the loop sleeps. */
void control_flush(struct control *control);

/*
 * Releases the replies that wait for the kind of event that `wait` names. `number` is the number of the
 * change that is now on disk, the number of the reload that has finished, or the time that `pwsctl advance`
 * has reached. The replies that wait for that number or a lower one can then be sent. If `failure` is not
 * NULL, those clients receive it as an error in place of their result.
 */
void control_complete(struct control *control, enum wait wait, uint64_t number, const char *failure);

/* Serves a connected socket, for the fuzzer. If memory runs out, it closes `fd` and returns false. */
bool control_adopt(struct control *control, int fd);
