/* Unix stream sockets, and the client's side of the line protocols. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <jansson.h>

#define UNIX_PATH_LIMIT 107

/* Each returns a descriptor, or -1. The listener does not block; the connection does. */
int unix_listen(const char *path, struct error *error);
int unix_connect(const char *path, struct error *error);

/* Writes one line, and takes the reference. */
bool unix_send_json(int fd, json_t *object);

/* Reads once. False when the other side has gone. */
bool unix_receive(int fd, struct buffer *in);

/* Takes the next whole line that is JSON, or returns NULL. */
json_t *unix_take_json(struct buffer *in);

/* A JSON string even of text that is not valid UTF-8. */
json_t *json_safe_string(const char *text);

/* The member if it is of that type; otherwise "" or -1. */
const char *json_text(const json_t *object, const char *key);
json_int_t json_whole(const json_t *object, const char *key);
