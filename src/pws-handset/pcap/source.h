/*
 * This header declares the input of --pcap: a file, a pipe, or a file that another program is still writing.
 */
#pragma once

#include "base/error.h"

#include <stdio.h>
#include <sys/types.h>

#define SOURCE_POLL_MS 20

/* The file or pipe from which a capture is read. The caller sets the members from `path` to `owner`. */
struct source {
    const char *path; /* "-" means standard input */
    bool follows;     /* at the end of a regular file, wait for the file to grow */
    /* Called when there is nothing to read, and then every SOURCE_POLL_MS. False ends the stream. */
    bool (*on_idle)(void *owner);
    void *owner;

    int fd;
    off_t offset;       /* how many octets have been read */
    bool was_rewritten; /* the stream ended because the followed file was truncated or replaced */
};

/*
 * Opens the input as a stream for reading, which the caller closes. A read blocks until there is data or the
 * stream ends. Returns NULL and sets `error` if the file cannot be opened.
 */
FILE *source_open(struct source *source, struct error *error);
