/* These functions read and write whole files, and build their paths. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <limits.h>

#define SUFFIX_ROOM 48 /* the longest suffix that path_with can add to any path */

struct path {
    char text[PATH_MAX + SUFFIX_ROOM];
};

/* Returns the path with the suffix appended, such as "state.db" and ".lock". */
struct path path_with(const char *path, const char *suffix);

/* Returns the absolute path of a file with all symbolic links resolved. The file need not exist. */
struct path path_resolve(const char *path);

/* Reads a whole file into `contents`, with a NUL after the end. Fails if it has more than `limit` octets. */
bool file_read(const char *path, size_t limit, struct buffer *contents, struct error *error);

/* Creates or overwrites the file. Fails if it cannot be written, or if an append to `contents` had failed. */
bool file_write(const char *path, const struct buffer *contents, struct error *error);

/* Writes all the octets, blocking if necessary. Returns false with errno set. */
bool write_fully(int fd, struct bytes bytes);
