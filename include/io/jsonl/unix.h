/* These functions open Unix stream sockets, and let a client of pwsd send and receive JSON lines. */
#pragma once

#include "base/error.h"
#include "io/jsonl/json.h"

#define UNIX_PATH_LIMIT 107 /* the longest path of a socket, in octets */

/* On a socket from unix_connect, connecting, sending and receiving each fail with EAGAIN after this long. */
#define UNIX_PATIENCE_S 5

/*
 * Returns a non-blocking listening socket with mode 0660. It replaces a socket file that a dead process left,
 * but never one that is in use. On failure it sets `error` and returns -1.
 */
int unix_listen(const char *path, struct error *error);

/* Returns a blocking socket that is connected to `path`. On failure it sets `error` and returns -1. */
int unix_connect(const char *path, struct error *error);

/* Writes `object` as one line, and releases the caller's reference to it. Returns false if writing fails. */
bool unix_send_json(int fd, json_t *object);

/*
 * Reads from the socket once, and appends the data to `in`. Returns false at the end of input, on an error,
 * or on a timeout (errno is EAGAIN).
 */
bool unix_receive(int fd, struct buffer *in);

/*
 * Removes the next complete line from `in` and parses it, skipping invalid lines. Returns NULL if none is
 * left.
 */
json_t *unix_take_json(struct buffer *in);
