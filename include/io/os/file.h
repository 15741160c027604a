/* Whole files. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Refuses a file of more than `limit` octets. Keeps a NUL after the end. */
bool file_read(const char *path, size_t limit, struct buffer *contents, struct error *error);
bool file_write(const char *path, const struct buffer *contents, struct error *error);

/* Blocks until all is written. False with errno set. */
bool write_fully(int fd, struct bytes bytes);
