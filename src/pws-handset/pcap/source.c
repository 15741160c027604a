/* This file reads the input of --pcap, and waits for more of it when it is a pipe or a growing file. */
#include "source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_standard_input(const struct source *source)
{
    return !strcmp(source->path, "-");
}

/*
 * Returns whether the file's writer has started a new capture. It then either truncates the file or creates
 * another under the same name.
 */
static bool is_rewritten(const struct source *source, const struct stat *opened)
{
    struct stat named;
    if (is_standard_input(source) || stat(source->path, &named))
        return false;
    return named.st_ino != opened->st_ino || named.st_dev != opened->st_dev ||
           opened->st_size < source->offset;
}

/* Called when read() has returned 0. Returns whether more data may still come. */
static bool may_grow(struct source *source)
{
    struct stat opened;
    if (!source->follows || fstat(source->fd, &opened) || !S_ISREG(opened.st_mode))
        return false;
    source->was_rewritten = is_rewritten(source, &opened);
    return !source->was_rewritten;
}

static ssize_t read_source(void *cookie, char *data, size_t size)
{
    struct source *source = cookie;
    struct pollfd input = {source->fd, POLLIN, 0};
    for (;;) {
        bool is_readable = poll(&input, 1, 0) > 0;
        if (is_readable) {
            ssize_t got = read(source->fd, data, size);
            source->offset += GREATER(got, 0);
            if (got || !may_grow(source))
                return got;
        }
        if (!source->on_idle(source->owner))
            return 0;
        /* poll says that a regular file is readable even at its end, so for a file this is a plain sleep. */
        if (poll(&input, is_readable ? 0 : 1, SOURCE_POLL_MS) < 0 && errno != EINTR)
            return -1;
    }
}

static int close_source(void *cookie)
{
    return close(((struct source *)cookie)->fd);
}

FILE *source_open(struct source *source, struct error *error)
{
    source->offset = 0;
    source->was_rewritten = false;
    source->fd = is_standard_input(source) ? STDIN_FILENO : open(source->path, O_RDONLY | O_CLOEXEC);
    FILE *stream =
        source->fd < 0
            ? NULL
            : fopencookie(source, "r", (cookie_io_functions_t){.read = read_source, .close = close_source});
    if (!stream)
        fail(error, "cannot read it as a capture: %s", strerror(errno));
    if (!stream && source->fd >= 0)
        close(source->fd);
    return stream;
}
