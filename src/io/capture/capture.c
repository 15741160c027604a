/* This file queues captured PDUs, writes them to the file in a worker thread, and rotates the file. */
#include "io/capture/capture.h"

#include "io/os/file.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/os/worker.h"
#include "pcapng.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define GATHER_S 0.02 /* PDUs are collected for this long, and then written together */
#define CLOSE_WITHIN_S 2.0

struct capture {
    struct ev_loop *loop;
    struct worker *writer;
    ev_timer gather;
    struct buffer waiting; /* pcapng blocks that have not yet been given to the writer thread */
    struct log_limit faults;
    size_t max_size;
    unsigned kept;
    char path[PATH_MAX];
    /* While the writer thread is busy, only that thread may use the remaining members. */
    struct buffer writing;
    int fd;
    size_t size; /* the octets in the current file */
    int cause;   /* the errno of the last write if it failed, or 0 */
};

struct file_name {
    char text[PATH_MAX + 16];
};

/* Returns PATH for age 0, which is the current file, and PATH.N for age N. */
static struct file_name name_at(const struct capture *capture, unsigned age)
{
    struct file_name name;
    snprintf(name.text, sizeof name.text, age ? "%s.%u" : "%s", capture->path, age);
    return name;
}

static size_t size_at(const struct capture *capture, unsigned age)
{
    struct stat status;
    bool is_file = !stat(name_at(capture, age).text, &status) && S_ISREG(status.st_mode);
    return is_file ? (size_t)status.st_size : 0;
}

/*
 * Renames PATH to PATH.1, PATH.1 to PATH.2 and so on, and deletes the old files that exceed the limits. The
 * newest file is never deleted, even if it alone exceeds the size limit.
 */
static bool age_files(const struct capture *capture)
{
    unsigned staying = 1;
    size_t total = size_at(capture, 0);
    for (size_t size; staying < capture->kept && (size = size_at(capture, staying)); staying++)
        if ((total += size) > capture->max_size)
            break;
    for (unsigned age = staying; age <= capture->kept && size_at(capture, age); age++)
        if (unlink(name_at(capture, age).text))
            return false;
    for (unsigned age = staying; age > 0; age--)
        if (rename(name_at(capture, age - 1).text, name_at(capture, age).text))
            return false;
    return true;
}

static bool start_file(struct capture *capture)
{
    struct bytes header = pcapng_header();
    if (capture->fd >= 0)
        close(capture->fd);
    capture->fd = -1;
    if (size_at(capture, 0) > header.size && !age_files(capture))
        return false;
    /*
     * Open with O_NONBLOCK, so that a FIFO with no reader fails and does not hang. The flag is cleared for
     * writing.
     */
    capture->fd = open(capture->path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0640);
    capture->size = header.size;
    return capture->fd >= 0 && !fcntl(capture->fd, F_SETFL, 0) && write_fully(capture->fd, header);
}

/* Returns how many octets of `blocks` fit in the current file, counting only whole blocks. */
static size_t fitting(const struct capture *capture, struct bytes blocks)
{
    size_t size = 0;
    for (size_t block = 0; size < blocks.size; size += block) {
        block = pcapng_block_size(blocks.data + size);
        if (capture->size + size + block > capture->max_size)
            break;
    }
    return size;
}

static void write_out(void *context)
{
    struct capture *capture = context;
    /* Start a new file after a failed write, because the old file may end in the middle of a block. */
    bool ok = !capture->cause || start_file(capture);
    for (struct bytes rest = buffer_bytes(&capture->writing); ok && rest.size;) {
        size_t size = fitting(capture, rest);
        ok = size ? write_fully(capture->fd, (struct bytes){rest.data, size}) : start_file(capture);
        capture->size += size;
        rest = (struct bytes){rest.data + size, rest.size - size};
    }
    capture->cause = ok ? 0 : errno;
}

static void hand_over(struct capture *capture)
{
    if (!capture->waiting.size || worker_is_busy(capture->writer))
        return;
    struct buffer empty = capture->writing;
    capture->writing = capture->waiting;
    capture->waiting = empty;
    worker_start(capture->writer);
}

static void on_written(void *context)
{
    struct capture *capture = context;
    if (capture->cause)
        log_limited(&capture->faults, LEVEL_WARNING, "capture: cannot write %s: %s; PDUs are left out",
                    capture->path, strerror(capture->cause));
    buffer_clear(&capture->writing);
    hand_over(capture);
}

static void on_gathered(struct ev_loop *loop, ev_timer *gather, int events)
{
    hand_over(CONTAINER_OF(gather, struct capture, gather));
}

void capture_pdu(struct capture *capture, enum dissector dissector, enum direction direction, const char *who,
                 struct bytes pdu)
{
    if (!capture)
        return;
    struct buffer *waiting = &capture->waiting;
    size_t before = waiting->size;
    if (before < CAPTURE_QUEUE_LIMIT)
        pcapng_put_packet(waiting, dissector, direction, who, pdu);
    if (waiting->failed || waiting->size == before) {
        log_limited(&capture->faults, LEVEL_WARNING, "capture: the disk cannot keep up; PDUs are left out");
        waiting->size = before;
        waiting->failed = false;
    }
    if (!ev_is_active(&capture->gather))
        loop_after(capture->loop, &capture->gather, GATHER_S);
}

struct capture *capture_open(struct ev_loop *loop, const char *path, size_t max_size, unsigned kept,
                             struct error *error)
{
    struct capture *capture = malloc(sizeof *capture);
    if (!capture) {
        fail_no_memory(error);
        return NULL;
    }
    *capture = (struct capture){
        .loop = loop, .max_size = max_size, .kept = kept, .fd = -1, .faults = {.burst = 1, .per_second = 1}};
    snprintf(capture->path, sizeof capture->path, "%s", path);
    ev_init(&capture->gather, on_gathered);
    if (start_file(capture))
        capture->writer = worker_create(loop, write_out, on_written, capture);
    if (capture->writer)
        return capture;
    fail(error, "cannot write the capture %s: %s; check that its folder exists and is writable", path,
         strerror(errno));
    capture_close(capture);
    return NULL;
}

void capture_close(struct capture *capture)
{
    if (!capture)
        return;
    ev_timer_stop(capture->loop, &capture->gather);
    if (capture->writer) {
        hand_over(capture);
        if (!worker_finish(capture->writer, CLOSE_WITHIN_S)) {
            log_warning("capture: %s does not answer; its last PDUs are left out", capture->path);
            worker_abandon(capture->writer);
            return; /* the capture is not freed, because the writer thread still uses it */
        }
    }
    worker_destroy(capture->writer);
    if (capture->fd >= 0)
        close(capture->fd);
    buffer_free(&capture->waiting);
    buffer_free(&capture->writing);
    free(capture);
}
