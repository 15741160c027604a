/* This file locks, loads and saves the file of --state. */
#include "state.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

int state_lock(const char *path, struct error *error)
{
    struct path lock = path_with(path_resolve(path).text, ".lock");
    int fd = open(lock.text, O_RDONLY | O_CREAT | O_CLOEXEC, 0666);
    int status = fd < 0 ? -1 : flock(fd, LOCK_EX);
    if (!status)
        return fd;
    fail(error, "cannot lock %s: %s", lock.text, strerror(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

bool state_load(const char *path, int64_t now, struct alerts *alerts, struct error *error)
{
    struct buffer file = {0};
    bool read =
        (access(path, F_OK) && errno == ENOENT) ||
        (file_read(path, LARGEST_STATE, &file, error) &&
         (!file.size || state_read(buffer_bytes(&file), now, alerts, error) ||
          fail_within(error,
                      "%s is not a state file of this version of pws-mme, and is left as it is: ", path)));
    buffer_free(&file);
    return read;
}

static bool write_and_sync(const char *path, int flags, struct bytes text)
{
    int fd = open(path, flags | O_CLOEXEC, 0666);
    bool written = fd >= 0 && write_fully(fd, text) && !fsync(fd);
    return (fd < 0 || !close(fd)) && written;
}

bool state_save(const char *path, const struct buffer *text, struct error *error)
{
    struct path real = path_resolve(path);
    struct path temporary = path_with(real.text, ".new");
    errno = text->failed ? ENOMEM : EFBIG;
    return (!text->failed && text->size <= LARGEST_STATE &&
            write_and_sync(temporary.text, O_WRONLY | O_CREAT | O_TRUNC, buffer_bytes(text)) &&
            !rename(temporary.text, real.text) &&
            write_and_sync(dirname(real.text), O_RDONLY, (struct bytes){0})) ||
           fail(error, "cannot write %s: %s", path, strerror(errno));
}
