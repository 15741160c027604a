/* This file starts the command of --handset, reads its lines, and ends it. */
#include "handset_process.h"

#include "command.h"
#include "io/os/log.h"
#include "io/os/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define READ_SIZE (64 * KIB) /* the capacity of a pipe, so one read takes everything that waits */
#define EXIT_WITHIN_S 2.0

enum { OUTPUT, ERRORS, LIVENESS, PIPES };
enum { READ_END, WRITE_END };

/*
 * This shell script runs the user's --handset command, which is $1. The script's standard input is the
 * liveness pipe, which pws-mme holds open and never writes to. A background job waits for that pipe to close,
 * and then ends the process group. So the command ends even if pws-mme gets SIGKILL.
 */
static const char script[] = "exec 3<&0 </dev/null; { read -r _ <&3; kill 0; } >/dev/null 2>&1 & "
                             "exec /bin/sh -c \"$1\" 3<&-";

static void take_output_line(struct handset_process *handset, const char *text, size_t length)
{
    if (handset->state == HANDSET_UNUSABLE || strspn(text, " \t\r") >= length)
        return;
    json_t *line = json_loadb(text, length, 0, NULL);
    if (!json_is_object(line)) {
        handset->state = HANDSET_UNUSABLE;
        fail(&handset->failure,
             "the handset command '%.200s' printed a line that is not a JSON object: '%.100s'; "
             "pws-handset needs --json",
             handset->command, text);
    } else if (!strcmp(json_text(line, "type"), "alert")) {
        handset->on_alert(handset->owner, line);
    }
    json_decref(line);
}

static void take_error_line(struct handset_process *handset, const char *text)
{
    if (handset->state == HANDSET_STARTING)
        handset->state = HANDSET_RUNNING;
    snprintf(handset->last_error, sizeof handset->last_error, "%s", text);
    advise("handset: %s", text);
}

/* Handles each complete line in the stream's buffer. An overlong line is cut, and so is not valid JSON. */
static void take_lines(struct handset_process *handset, struct handset_stream *stream)
{
    struct buffer *text = &stream->partial_line;
    if (text->size > HANDSET_LONGEST_LINE)
        text->data[HANDSET_LONGEST_LINE] = '\n';
    for (uint8_t *end; text->size && (end = memchr(text->data, '\n', text->size));) {
        size_t length = (size_t)(end - text->data);
        *end = '\0';
        if (stream == &handset->output)
            take_output_line(handset, (const char *)text->data, length);
        else
            take_error_line(handset, (const char *)text->data);
        buffer_drain(text, length + 1);
    }
}

static void read_stream(struct handset_process *handset, struct handset_stream *stream)
{
    if (!ev_is_active(&stream->reader))
        return;
    uint8_t *room = buffer_reserve(&stream->partial_line, READ_SIZE);
    ssize_t got = room ? read(stream->reader.fd, room, READ_SIZE) : 0;
    if (got < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    if (got > 0)
        stream->partial_line.size += (size_t)got;
    else
        ev_io_stop(handset->loop, &stream->reader);
    if (got <= 0 && stream->partial_line.size)
        buffer_append(&stream->partial_line, "\n", 1);
    take_lines(handset, stream);
    if (stream->partial_line.failed) {
        handset->state = HANDSET_UNUSABLE;
        fail_no_memory(&handset->failure);
    }
}

static void on_readable(struct ev_loop *loop, ev_io *reader, int events)
{
    read_stream(reader->data, CONTAINER_OF(reader, struct handset_stream, reader));
}

void handset_process_read(struct handset_process *handset)
{
    read_stream(handset, &handset->output);
    read_stream(handset, &handset->errors);
}

static void on_exit_status(struct ev_loop *loop, ev_child *child, int events)
{
    struct handset_process *handset = CONTAINER_OF(child, struct handset_process, child);
    bool exited = WIFEXITED(child->rstatus);
    ev_child_stop(loop, child);
    handset_process_read(handset);
    if (handset->state == HANDSET_UNUSABLE)
        return;
    handset->state = HANDSET_EXITED;
    fail(&handset->failure, "the handset command '%.200s' %s %d before the run was over%s%s",
         handset->command, exited ? "exited with status" : "was ended by signal",
         exited ? WEXITSTATUS(child->rstatus) : WTERMSIG(child->rstatus),
         *handset->last_error ? "; it last said: " : "", handset->last_error);
}

/*
 * Starts the command with pipes for its standard streams. Returns the process id, or 0 with errno set. A
 * descriptor that was not opened stays -1.
 */
static pid_t spawn_with_pipes(const char *command, int pipes[PIPES][2])
{
    posix_spawn_file_actions_t files;
    for (size_t i = 0; i < PIPES; i++)
        if (pipe2(pipes[i], O_CLOEXEC) || (i != LIVENESS && fcntl(pipes[i][READ_END], F_SETFL, O_NONBLOCK)))
            return 0;
    if ((errno = posix_spawn_file_actions_init(&files)))
        return 0;
    pid_t pid = 0;
    if (!(errno = posix_spawn_file_actions_adddup2(&files, pipes[LIVENESS][READ_END], STDIN_FILENO)) &&
        !(errno = posix_spawn_file_actions_adddup2(&files, pipes[OUTPUT][WRITE_END], STDOUT_FILENO)) &&
        !(errno = posix_spawn_file_actions_adddup2(&files, pipes[ERRORS][WRITE_END], STDERR_FILENO)))
        pid = command_spawn((char *[]){"sh", "-c", (char *)script, "sh", (char *)command, NULL}, &files,
                            OWN_GROUP);
    posix_spawn_file_actions_destroy(&files);
    return pid;
}

static void watch_stream(struct handset_process *handset, struct handset_stream *stream, int fd)
{
    ev_io_init(&stream->reader, on_readable, fd, EV_READ);
    stream->reader.data = handset;
    ev_io_start(handset->loop, &stream->reader);
}

void handset_process_start(struct handset_process *handset)
{
    int pipes[PIPES][2] = {{-1, -1}, {-1, -1}, {-1, -1}};
    handset->group = spawn_with_pipes(handset->command, pipes);
    handset->state = handset->group ? HANDSET_STARTING : HANDSET_UNUSABLE;
    if (!handset->group)
        fail(&handset->failure, "cannot start the handset command '%.200s': %s", handset->command,
             strerror(errno));
    for (size_t i = 0; i < PIPES; i++) {
        size_t our_end = i == LIVENESS ? WRITE_END : READ_END;
        for (size_t end = READ_END; end <= WRITE_END; end++)
            if (pipes[i][end] >= 0 && (end != our_end || !handset->group))
                close(pipes[i][end]);
    }
    if (!handset->group)
        return;
    handset->liveness_pipe = pipes[LIVENESS][WRITE_END];
    watch_stream(handset, &handset->output, pipes[OUTPUT][READ_END]);
    watch_stream(handset, &handset->errors, pipes[ERRORS][READ_END]);
    ev_child_init(&handset->child, on_exit_status, handset->group, 0);
    ev_child_start(handset->loop, &handset->child);
}

/*
 * Returns whether the --handset command and its children have all exited. The shell exits at once on SIGTERM,
 * and its children have exited when nothing holds the pipes open.
 */
static bool has_ended(void *context)
{
    struct handset_process *handset = context;
    return !ev_is_active(&handset->child) && !ev_is_active(&handset->output.reader) &&
           !ev_is_active(&handset->errors.reader);
}

static void close_stream(struct handset_process *handset, struct handset_stream *stream)
{
    ev_io_stop(handset->loop, &stream->reader);
    close(stream->reader.fd);
    buffer_free(&stream->partial_line);
}

void handset_process_stop(struct handset_process *handset)
{
    if (handset->group) {
        kill(-handset->group, SIGTERM);
        loop_until(handset->loop, EXIT_WITHIN_S, has_ended, handset);
        kill(-handset->group, SIGKILL);
        ev_child_stop(handset->loop, &handset->child);
        close_stream(handset, &handset->output);
        close_stream(handset, &handset->errors);
        close(handset->liveness_pipe);
    }
    handset->state = HANDSET_ABSENT;
    handset->group = 0;
}
