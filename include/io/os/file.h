/* Whole files. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <limits.h>

#define SUFFIX_ROOM 48

struct path {
    char text[PATH_MAX + SUFFIX_ROOM];
};

struct path path_with(const char *path, const char *suffix);

/* The one name of a file, whether it exists yet or not: absolute, and with no symbolic link. */
struct path path_resolve(const char *path);

/* Refuses a file of more than `limit` octets. Keeps a NUL after the end. */
bool file_read(const char *path, size_t limit, struct buffer *contents, struct error *error);
bool file_write(const char *path, const struct buffer *contents, struct error *error);

/* Blocks until all is written. False with errno set. */
bool write_fully(int fd, struct bytes bytes);
