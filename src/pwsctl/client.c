/* This file sends a request on the control socket, and parses the result while it arrives. */
#include "client.h"

#include "io/jsonl/json.h"
#include "io/jsonl/protocols.h"
#include "io/jsonl/unix.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LIST_OPENING "{\"type\":\"result\",\"result\":["
#define BATCH_SIZE (512 * KIB) /* octets of JSON parsed at once; parsed, they take ten times as much */

/*
 * Parses the list items received so far as one array, and passes it to the handler. `end` is the offset of
 * the comma or closing bracket after the last of them. That octet becomes the opening bracket of the next
 * batch.
 */
static enum progress take_batch(struct reader *reader, size_t end)
{
    bool last = reader->in.data[end] == ']';
    reader->in.data[end] = ']';
    json_t *batch = json_loadb((const char *)reader->in.data, end + 1, 0, NULL);
    bool handled = batch && reader->call->handle(reader->call->context, batch, !reader->continued, last);
    json_decref(batch);
    reader->in.data[end] = '[';
    buffer_drain(&reader->in, end);
    reader->scanned = 1;
    reader->continued = true;
    return !handled ? FAILED : last ? DONE : WANTS_MORE;
}

/* Searches new input for the end of the list, or for a comma between items at which a batch can end. */
static enum progress scan_list(struct reader *reader)
{
    enum progress progress = WANTS_MORE;
    while (progress == WANTS_MORE && reader->scanned < reader->in.size) {
        size_t at = reader->scanned++;
        uint8_t octet = reader->in.data[at];
        bool was_escaped = reader->escaped;
        reader->escaped = octet == '\\' && !was_escaped;
        reader->in_string ^= octet == '"' && !was_escaped;
        if (reader->in_string)
            continue;
        reader->depth += octet == '[' || octet == '{';
        reader->depth -= octet == ']' || octet == '}';
        if (!reader->depth || (reader->depth == 1 && octet == ',' && at >= BATCH_SIZE))
            progress = take_batch(reader, at);
    }
    return progress;
}

static enum progress take_line(struct reader *reader, const json_t *line)
{
    const struct call *call = reader->call;
    const char *type = json_text(line, "type");
    if (!strcmp(type, "error")) {
        fail(reader->error, "%s", json_text(line, "error"));
        return FAILED;
    }
    if (call->watching)
        return strcmp(type, "event") != 0 || call->handle(call->context, line, true, true) ? WANTS_MORE
                                                                                           : FAILED;
    return call->handle(call->context, json_object_get(line, "result"), true, true) ? DONE : FAILED;
}

static enum progress take_input(struct reader *reader)
{
    struct buffer *in = &reader->in;
    enum progress progress = WANTS_MORE;
    if (!reader->in_list && in->size >= strlen(LIST_OPENING) &&
        !memcmp(in->data, LIST_OPENING, strlen(LIST_OPENING))) {
        buffer_drain(in, strlen(LIST_OPENING) - 1);
        reader->in_list = true;
        reader->scanned = 0;
    }
    if (reader->in_list)
        return scan_list(reader);
    if (memchr(in->data + reader->scanned, '\n', in->size - reader->scanned))
        for (json_t *line; progress == WANTS_MORE && (line = unix_take_json(in)); json_decref(line))
            progress = take_line(reader, line);
    reader->scanned = in->size;
    return progress;
}

/*
 * Decides whether to go on waiting after `silent_s` seconds without input. `pwsctl watch` may get no event
 * for hours, so it checks on a second connection that the daemon still answers.
 */
static bool is_worth_waiting(const struct call *call, unsigned silent_s, struct error *error)
{
    json_t *stats = call->watching ? client_get(call->socket, "stats", error) : NULL;
    bool answers = stats;
    json_decref(stats);
    return answers || silent_s < call->timeout_s ||
           fail(error, "the daemon has not answered for %u s; it may be stopped or stuck", silent_s);
}

enum progress client_open(struct reader *reader, const struct call *call, const json_t *request,
                          struct error *error)
{
    *reader = (struct reader){call, error, .fd = unix_connect(call->socket, error)};
    if (reader->fd < 0)
        return FAILED;
    sighandler_t handler = signal(SIGPIPE, SIG_IGN);
    unix_send_json(reader->fd, json_deep_copy(request)); /* a failure is reported by the next read */
    signal(SIGPIPE, handler);
    return WANTS_MORE;
}

enum progress client_read(struct reader *reader)
{
    if (unix_receive(reader->fd, &reader->in)) {
        reader->silent_s = 0;
        fail(reader->error, "the answer could not be read or printed");
        return take_input(reader);
    }
    if (errno != EAGAIN) {
        fail(reader->error, "the daemon closed the connection");
        return FAILED;
    }
    reader->silent_s += UNIX_PATIENCE_S;
    return is_worth_waiting(reader->call, reader->silent_s, reader->error) ? WANTS_MORE : FAILED;
}

void client_close(struct reader *reader)
{
    if (reader->fd >= 0)
        close(reader->fd);
    buffer_free(&reader->in);
}

bool client_call(const struct call *call, const json_t *request, struct error *error)
{
    struct reader reader;
    enum progress progress = client_open(&reader, call, request, error);
    while (progress == WANTS_MORE)
        progress = client_read(&reader);
    client_close(&reader);
    return progress == DONE;
}

static bool gather(void *context, const json_t *result, bool first, bool last)
{
    json_t **whole = context;
    return first ? (*whole = json_incref((json_t *)result)) != NULL
                 : !json_array_extend(*whole, (json_t *)result);
}

json_t *client_get(const char *socket, const char *verb, struct error *error)
{
    json_t *result = NULL;
    json_t *request = json_pack("{ss}", "verb", verb);
    bool answered = client_call(&(struct call){socket, .handle = gather, .context = &result}, request, error);
    json_decref(request);
    if (!answered)
        json_decref(result);
    return answered ? result : NULL;
}

const char *client_find_socket(void)
{
    static const char here[] = "./control.sock";
    const char *named = getenv("PWSD_SOCKET");
    if (named && *named)
        return named;
    /* Only ENOENT counts as absent. If permission is denied, the user should see that error. */
    bool is_absent = access(DEFAULT_CONTROL_SOCKET, F_OK) && errno == ENOENT;
    return is_absent && !access(here, F_OK) ? here : DEFAULT_CONTROL_SOCKET;
}
