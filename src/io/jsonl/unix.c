/* This file opens Unix stream sockets, and reads and writes JSON lines on a client's socket. */
#include "io/jsonl/unix.h"

#include "io/os/file.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define SOCKET_MODE 0660
#define READ_SIZE (64 * KIB)

static int open_socket(const char *path, int flags, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (!memccpy(address->sun_path, path, '\0', sizeof address->sun_path)) {
        errno = ENAMETOOLONG;
        return -1;
    }
    return socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0);
}

static int try_connect(const char *path, int flags)
{
    struct sockaddr_un address;
    struct timeval patience = {.tv_sec = UNIX_PATIENCE_S};
    int fd = open_socket(path, flags, &address);
    if (fd < 0 || (!setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) &&
                   !setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) &&
                   !connect(fd, (struct sockaddr *)&address, sizeof address)))
        return fd;
    int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

/*
 * Removes a socket file that a dead daemon left at `path`. It fails if the file is in use or is not a socket.
 */
static bool clear_path(const char *path, struct error *error)
{
    struct stat status;
    if (lstat(path, &status))
        return true;
    if (!S_ISSOCK(status.st_mode))
        return fail(error, "%s exists and is not a socket; choose another path", path);
    int fd = try_connect(path, SOCK_NONBLOCK);
    if (fd < 0 && errno == ECONNREFUSED)
        return !unlink(path) || fail(error, "cannot remove the old socket %s: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
    return fail(error, "%s is in use by a running daemon; stop that one, or choose another path", path);
}

int unix_listen(const char *path, struct error *error)
{
    struct sockaddr_un address;
    if (!clear_path(path, error))
        return -1;
    /* Set the mode between bind and listen. Nobody can connect before listen, so the umask never matters. */
    int fd = open_socket(path, SOCK_NONBLOCK, &address);
    if (fd >= 0 && !bind(fd, (struct sockaddr *)&address, sizeof address) && !chmod(path, SOCKET_MODE) &&
        !listen(fd, SOMAXCONN))
        return fd;
    fail(error, "cannot create the socket %s: %s; check that its folder exists and is writable", path,
         strerror(errno));
    if (fd >= 0)
        close(fd);
    return -1;
}

int unix_connect(const char *path, struct error *error)
{
    int fd = try_connect(path, 0);
    if (fd < 0)
        fail(error, "cannot connect to %s: %s; %s", path, strerror(errno),
             errno == EAGAIN   ? "the daemon seems to be stuck"
             : errno == EACCES ? "join the socket's group, or use sudo"
                               : "check that pwsd runs with this socket, or give --socket");
    return fd;
}

bool unix_send_json(int fd, json_t *object)
{
    struct buffer line = {0};
    json_append(&line, object);
    bool sent = buffer_append(&line, "\n", 1) && !line.failed && write_fully(fd, buffer_bytes(&line));
    buffer_free(&line);
    return sent;
}

bool unix_receive(int fd, struct buffer *in)
{
    uint8_t *room = buffer_reserve(in, READ_SIZE);
    errno = 0;
    ssize_t got = room ? read(fd, room, READ_SIZE) : 0;
    in->size += (size_t)GREATER(got, 0);
    return got > 0 || (got < 0 && errno == EINTR);
}

json_t *unix_take_json(struct buffer *in)
{
    json_t *value = NULL;
    for (const uint8_t *end; !value && in->size && (end = memchr(in->data, '\n', in->size));) {
        size_t length = (size_t)(end - in->data);
        value = json_loadb((const char *)in->data, length, 0, NULL);
        buffer_drain(in, length + 1);
    }
    return value;
}
