#include "capture/capture.h"

#include "os/clock.h"
#include "os/file.h"
#include "os/log.h"
#include "os/loop.h"
#include "os/worker.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define BLOCK_SECTION 0x0a0d0d0aU
#define BLOCK_INTERFACE 1U
#define BLOCK_PACKET 6U
#define BYTE_ORDER_MAGIC 0x1a2b3c4dU
#define LINKTYPE_UPPER_PDU 252
#define OPTION_COMMENT 1
#define OPTION_FLAGS 2
#define GATHER_S 0.02

struct capture {
    struct ev_loop *loop;
    struct worker *writer;
    ev_timer gather;
    struct buffer waiting;
    struct log_limit faults;
    size_t max_size;
    char path[PATH_MAX];
    /* While the writer is busy these are its own. */
    struct buffer writing;
    int fd;
    size_t size;
    int cause; /* errno of the last write, or 0 */
};

/*
 * Each tag is a type, a length and a padded value, and a tag of zeros ends them. Type 12 names a
 * dissector. Wireshark 4.0 has no name for SBc-AP's, so types 14 and 32 look it up by its PPID.
 */
#define TAGS(text)                                                                                           \
    {                                                                                                        \
        (const uint8_t *)(text "\0\0\0"), sizeof(text) + 3                                                   \
    }

static const struct bytes dissector_tags[] = {
    [CAPTURE_S1AP] = TAGS("\0\14\0\4s1ap"),
    [CAPTURE_SBCAP] = TAGS("\0\16\0\10sctp.ppi\0\40\0\4\0\0\0\30"),
    [CAPTURE_SI] = TAGS("\0\14\0\24lte_rrc.bcch_dl_sch\0"),
    [CAPTURE_PAGING] = TAGS("\0\14\0\14lte_rrc.pcch"),
};

static size_t padded(size_t size)
{
    return (size + 3) & ~(size_t)3;
}

static void put_u32(struct buffer *out, size_t value)
{
    buffer_append(out, &(uint32_t){(uint32_t)value}, sizeof(uint32_t));
}

static void put_pair(struct buffer *out, size_t first, size_t second)
{
    buffer_append(out, (uint16_t[]){(uint16_t)first, (uint16_t)second}, 2 * sizeof(uint16_t));
}

static void put_padded(struct buffer *out, const void *data, size_t size)
{
    buffer_append(out, data, size);
    buffer_append(out, "\0\0\0", padded(size) - size);
}

static bool start_file(struct capture *capture)
{
    const struct {
        uint32_t section, section_size, magic;
        uint16_t major, minor;
        uint32_t length[2], section_end, interface, interface_size;
        uint16_t link_type, reserved;
        uint32_t snap_length, interface_end;
    } header = {BLOCK_SECTION,      28, BYTE_ORDER_MAGIC,    1, 0, {~0U, ~0U}, 28, BLOCK_INTERFACE, 20,
                LINKTYPE_UPPER_PDU, 0,  CAPTURE_SNAP_LENGTH, 20};
    char previous[sizeof capture->path + 2];
    struct stat status;
    snprintf(previous, sizeof previous, "%s.1", capture->path);
    if (capture->fd >= 0)
        close(capture->fd);
    capture->fd = -1;
    bool worth_keeping =
        !stat(capture->path, &status) && S_ISREG(status.st_mode) && (size_t)status.st_size > sizeof header;
    if (worth_keeping && rename(capture->path, previous))
        return false;
    /* Opening a FIFO that nobody reads must fail, not hang. Writing may block. */
    capture->fd = open(capture->path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK, 0640);
    capture->size = sizeof header;
    return capture->fd >= 0 && !fcntl(capture->fd, F_SETFL, 0) &&
           write_fully(capture->fd, (struct bytes){(const uint8_t *)&header, sizeof header});
}

/* How much of `blocks` fits in the current file, in whole blocks. */
static size_t fitting(const struct capture *capture, struct bytes blocks)
{
    size_t size = 0;
    for (uint32_t block = 0; size < blocks.size; size += block) {
        memcpy(&block, blocks.data + size + sizeof block, sizeof block);
        if (capture->size + size + block > capture->max_size)
            break;
    }
    return size;
}

static void write_out(void *context)
{
    struct capture *capture = context;
    /* After a failure the file may end in half a block, so it is not appended to. */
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

static void put_packet(struct buffer *out, enum dissector dissector, enum direction direction,
                       const char *who, struct bytes pdu)
{
    size_t tags = dissector_tags[dissector].size;
    size_t kept = LESSER(pdu.size, CAPTURE_SNAP_LENGTH - tags);
    size_t size = 28 + tags + padded(kept) + 4 + padded(strlen(who)) + 8 + 4 + 4;
    uint64_t time = (uint64_t)wall_us();
    const size_t header[] = {BLOCK_PACKET, size, 0, time >> 32, (uint32_t)time, tags + kept, tags + pdu.size};
    for (size_t i = 0; i < ARRAY_LEN(header); i++)
        put_u32(out, header[i]);
    buffer_append(out, dissector_tags[dissector].data, tags);
    put_padded(out, pdu.data, kept);
    put_pair(out, OPTION_COMMENT, strlen(who));
    put_padded(out, who, strlen(who));
    put_pair(out, OPTION_FLAGS, 4);
    put_u32(out, direction);
    put_u32(out, 0); /* the end of the options */
    put_u32(out, size);
}

void capture_pdu(struct capture *capture, enum dissector dissector, enum direction direction, const char *who,
                 struct bytes pdu)
{
    if (!capture)
        return;
    struct buffer *waiting = &capture->waiting;
    size_t before = waiting->size;
    if (before < CAPTURE_QUEUE_LIMIT)
        put_packet(waiting, dissector, direction, who, pdu);
    if (waiting->failed || waiting->size == before) {
        log_limited(&capture->faults, LEVEL_WARNING, "capture: the disk cannot keep up; PDUs are left out");
        waiting->size = before;
        waiting->failed = false;
    }
    if (!ev_is_active(&capture->gather))
        loop_after(capture->loop, &capture->gather, GATHER_S);
}

struct capture *capture_open(struct ev_loop *loop, const char *path, size_t max_size, struct error *error)
{
    struct capture *capture = malloc(sizeof *capture);
    if (!capture) {
        fail_no_memory(error);
        return NULL;
    }
    *capture = (struct capture){
        .loop = loop, .max_size = max_size, .fd = -1, .faults = {.burst = 1, .per_second = 1}};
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
        worker_finish(capture->writer);
    }
    worker_destroy(capture->writer);
    if (capture->fd >= 0)
        close(capture->fd);
    buffer_free(&capture->waiting);
    buffer_free(&capture->writing);
    free(capture);
}
