/* This file locks, loads and saves the file of --state. */
#include "state.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define MARKER_SUFFIX ".unsaved-"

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

struct path state_marker(const char *path, uint64_t command)
{
    char suffix[SUFFIX_ROOM];
    snprintf(suffix, sizeof suffix, MARKER_SUFFIX "%08x", (uint32_t)(command >> 32 ^ command));
    return path_with(path_resolve(path).text, suffix);
}

bool state_set_marker(const struct path *marker)
{
    struct path folder = *marker;
    int fd = open(marker->text, O_RDONLY | O_CREAT | O_CLOEXEC, 0666);
    if (fd < 0)
        return false;
    /*
     * A failure to sync, as on a full disk, is ignored. The empty file is still visible to later commands,
     * unless the host loses power.
     */
    fsync(fd);
    close(fd);
    write_and_sync(dirname(folder.text), O_RDONLY, (struct bytes){0});
    return true;
}

bool state_find_marker(const char *path, struct path *marker)
{
    struct path stem = path_with(path_resolve(path).text, MARKER_SUFFIX);
    struct path folder = stem;
    const char *name = strrchr(stem.text, '/') + 1;
    DIR *listing = opendir(dirname(folder.text));
    if (!listing)
        return false;
    const struct dirent *entry;
    while ((entry = readdir(listing)) && strncmp(entry->d_name, name, strlen(name)) != 0)
        continue;
    bool found = entry;
    if (found)
        *marker = path_with(stem.text, entry->d_name + strlen(name));
    closedir(listing);
    return found;
}
