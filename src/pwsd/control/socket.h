/* The control socket. Flushing, completing and destroying do nothing with NULL. */
#pragma once

#include "verbs.h"

struct control *control_create(struct ev_loop *loop, const struct control_parts *parts, const char *path,
                               struct error *error);
void control_destroy(struct control *control);

/* Sends the watchers their events, and whatever results are ready. */
void control_flush(struct control *control);

/* Answers the clients that wait for `number` or an earlier one. `failure` is NULL on success. */
void control_complete(struct control *control, enum wait wait, uint64_t number, const char *failure);

/* Serves a socket that is already connected. */
bool control_adopt(struct control *control, int fd);
