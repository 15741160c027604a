/*
 * This file writes finished log lines to standard error. A terminal, a pipe and a file can each stall, and
 * poll cannot predict a stall of a file. So the daemon queues its lines for a thread, and drops a line when
 * the queue is full.
 */
#include "log_sink.h"

#include "io/os/log.h"
#include "io/os/worker.h"

#include <ctype.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define QUEUE_SIZE (256 * KIB)
#define FULL_SINK_WAIT_MS 50
#define LAST_LINES_WITHIN_S 1.0

/* The queue between the loop and the log's thread. The lock is held only to copy a line, never in a write. */
static struct {
    bool threaded;
    bool in_burst;
    bool must_wake; /* lines were queued since the thread was last woken */
    atomic_bool stopping;
    pthread_t thread;
    pthread_mutex_t lock;
    sem_t lines, ended; /* posted to wake the thread, and by the thread when it exits */
    char octets[QUEUE_SIZE];
    size_t head, tail; /* the positions for reading and writing, modulo QUEUE_SIZE */
    /* The numbers of lines queued, of lines removed from the queue, and of failed writes not yet reported. */
    atomic_uint_fast64_t taken, done, lost;
} sink = {0};

static bool write_line(const char *line, size_t length, int wait_ms)
{
    struct pollfd room = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&room, 1, wait_ms) == 1 && write(STDERR_FILENO, line, length) == (ssize_t)length;
}

/*
 * Removes the oldest line from the queue, and returns its length, or 0. When the queue becomes empty, its
 * positions return to 0, so that a log that keeps up touches little memory.
 */
static size_t take_line(char line[static LONGEST_LOG_LINE])
{
    size_t length = 0;
    pthread_mutex_lock(&sink.lock);
    while (sink.head < sink.tail && (!length || line[length - 1] != '\n'))
        line[length++] = sink.octets[sink.head++ % QUEUE_SIZE];
    if (sink.head == sink.tail)
        sink.head = sink.tail = 0;
    pthread_mutex_unlock(&sink.lock);
    return length;
}

/*
 * Returns how many lines to count as lost when this line cannot be written. That is 1, unless the line is
 * itself a notice of lost lines: then it is the number in the notice, which must not be forgotten.
 */
static uint64_t lines_told_by(char *line, size_t length)
{
    line[length - 1] = '\0';
    const char *end = strstr(line, LOST_LINES_NOTICE);
    const char *start = end;
    while (start && start > line && isdigit((uint8_t)start[-1]))
        start--;
    return end && start < end && !strcmp(end, LOST_LINES_NOTICE) ? strtoull(start, NULL, 10) : 1;
}

static void *write_lines(void *unused)
{
    char line[LONGEST_LOG_LINE];
    bool written = true;
    for (bool last = false; !last;) {
        while (sem_wait(&sink.lines))
            continue;
        last = sink.stopping;
        for (size_t length; (length = take_line(line)); sink.done++) {
            written = write_line(line, length, written ? FULL_SINK_WAIT_MS : 0);
            sink.lost += written ? 0 : lines_told_by(line, length);
        }
    }
    sem_post(&sink.ended);
    return NULL;
}

static bool enqueue(const char *line, size_t length)
{
    pthread_mutex_lock(&sink.lock);
    bool fits = sink.tail - sink.head + length <= QUEUE_SIZE;
    if (fits) {
        size_t before_wrap = LESSER(length, QUEUE_SIZE - sink.tail % QUEUE_SIZE);
        memcpy(sink.octets + sink.tail % QUEUE_SIZE, line, before_wrap);
        memcpy(sink.octets, line + before_wrap, length - before_wrap);
        sink.tail += length;
    }
    pthread_mutex_unlock(&sink.lock);
    return fits;
}

/* Wakes the thread if lines wait. If sem_post fails, must_wake stays set and the next line tries again. */
static void wake_thread(void)
{
    if (sink.must_wake && !sink.in_burst)
        sink.must_wake = sem_post(&sink.lines);
}

bool log_sink_put(const char *line, size_t length)
{
    if (!sink.threaded)
        return write_line(line, length, 0);
    if (!enqueue(line, length))
        return false;
    sink.taken++;
    sink.must_wake = true;
    wake_thread();
    return true;
}

void log_burst(bool begins)
{
    sink.in_burst = begins;
    wake_thread();
}

uint64_t log_sink_take_lost(void)
{
    return atomic_exchange(&sink.lost, 0);
}

bool log_start_thread(void)
{
    sink.stopping = false;
    sink.threaded = !pthread_mutex_init(&sink.lock, NULL) && !sem_init(&sink.lines, 0, 0) &&
                    !sem_init(&sink.ended, 0, 0) && thread_start(&sink.thread, write_lines, NULL);
    return sink.threaded;
}

void log_stop_thread(void)
{
    sink.stopping = true;
    if (!sink.threaded || sem_post(&sink.lines) || !semaphore_await(&sink.ended, LAST_LINES_WITHIN_S))
        return;
    pthread_join(sink.thread, NULL);
    sink.threaded = false;
}

uint64_t log_ticket(void)
{
    return sink.taken;
}

bool log_has_written(uint64_t ticket)
{
    return sink.done >= ticket;
}
