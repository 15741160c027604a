/* This file reads and writes whole files, and resolves their paths. */
#include "io/os/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_LINKS 40 /* symbolic links followed for one path; the kernel has the same limit */

#define READ_SIZE (64 * KIB)

static bool read_to_end(int fd, size_t limit, struct buffer *contents)
{
    while (contents->size <= limit) {
        uint8_t *room = buffer_reserve(contents, READ_SIZE);
        ssize_t got = room ? read(fd, room, READ_SIZE) : -1;
        if (got == 0) {
            *room = '\0';
            break;
        }
        if (got < 0 && errno != EINTR)
            return false;
        contents->size += (size_t)GREATER(got, 0);
    }
    return true;
}

bool file_read(const char *path, size_t limit, struct buffer *contents, struct error *error)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool whole = fd >= 0 && read_to_end(fd, limit, contents);
    int cause = errno;
    if (fd >= 0)
        close(fd);
    if (!whole)
        return fail(error, "%s: cannot read it: %s; check the path and its permissions", path,
                    strerror(cause));
    return contents->size <= limit || fail(error, "%s: larger than the limit of %zu KiB", path, limit / KIB);
}

bool write_fully(int fd, struct bytes bytes)
{
    for (size_t done = 0; done < bytes.size;) {
        ssize_t wrote = write(fd, bytes.data + done, bytes.size - done);
        if (wrote < 0 && errno != EINTR)
            return false;
        done += (size_t)GREATER(wrote, 0);
    }
    return true;
}

bool file_write(const char *path, const struct buffer *contents, struct error *error)
{
    if (contents->failed)
        return fail_no_memory(error);
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    bool ok = fd >= 0 && write_fully(fd, buffer_bytes(contents));
    if (fd >= 0 && close(fd))
        ok = false;
    return ok || fail(error, "cannot write %s: %s", path, strerror(errno));
}

struct path path_with(const char *path, const char *suffix)
{
    struct path joined;
    snprintf(joined.text, sizeof joined.text, "%s%s", path, suffix);
    return joined;
}

/* Follows symbolic links in the path's last component. Unlike realpath, it allows a missing target. */
static struct path follow_links(struct path path)
{
    for (unsigned links = 0; links < MAX_LINKS; links++) {
        char target[PATH_MAX] = "";
        if (readlink(path.text, target, sizeof target - 1) <= 0)
            break;
        char *name = target[0] == '/' ? path.text : strrchr(path.text, '/') + 1;
        snprintf(name, (size_t)(path.text + PATH_MAX - name), "%s", target);
    }
    return path;
}

struct path path_resolve(const char *path)
{
    char real[PATH_MAX];
    struct path whole = follow_links(path_with(path[0] == '/' ? "" : "./", path));
    for (char *slash = whole.text + strlen(whole.text);
         (slash = memrchr(whole.text, '/', (size_t)(slash - whole.text)));) {
        *slash = '\0';
        bool exists = realpath(whole.text, real);
        *slash = '/';
        if (exists)
            return path_with(strcmp(real, "/") ? real : "", slash);
    }
    return whole;
}
