/* Unix stream sockets, and the client's side of the line protocols. */
#pragma once

#include "base/error.h"
#include "io/jsonl/json.h"

#define UNIX_PATH_LIMIT 107

/* Each returns a descriptor, or -1. The listener does not block; the connection does. */
/* On a client's socket, connecting, sending and receiving each fail with EAGAIN after this long. */
#define UNIX_PATIENCE_S 5

int unix_listen(const char *path, struct error *error);
int unix_connect(const char *path, struct error *error);

/* Writes one line, and takes the reference. */
bool unix_send_json(int fd, json_t *object);

/* Reads once. False when the other side has gone. */
bool unix_receive(int fd, struct buffer *in);

/* Takes the next whole line that is JSON, or returns NULL. */
json_t *unix_take_json(struct buffer *in);
