/* This file serves the control socket: it reads a request from each line, and later sends its result. */
#include "socket.h"

#include "io/jsonl/server.h"
#include "io/os/clock.h"
#include "io/os/loop.h"

#include <stdlib.h>

#define QUEUE_LIMIT MIB             /* a client with more unread output than this is disconnected */
#define LISTING_BACKLOG (256 * KIB) /* a long result pauses while its client has this much unread output */
#define MAX_LISTINGS 8              /* with this many long results in progress, stalled readers are dropped */
/* The longest that a result waits for its request's log lines to be written. */
#define LOG_WAIT_MS 100
/* How often a waiting result checks whether its request's log lines are written. */
#define LOG_CHECK_S 0.0005
#define NOT_YET_LOGGED UINT64_MAX

/* The values of line_client.identity. A WATCHER has sent the command `watch`, and receives live events. */
enum { ASKER, WATCHER };

/* A pwsctl request passes through these stages in order, after its command has been carried out. */
enum stage {
    /*
     * Waits for a save to disk, a reload of the configuration, or the end of `pwsctl advance`.
     * control_complete reports each of these.
     */
    AWAITS_EVENT,
    AWAITS_LOG, /* waits until its log lines are written, since a script may read the log after the result */
    BEING_LISTED, /* its result is being sent, in several pieces if it is long */
};

/* A request whose result has not yet been sent completely. A client has at most one. */
struct waiter {
    TAILQ_ENTRY(waiter) link;
    struct line_client *client;
    struct reply reply;
    enum stage stage;
    /*
     * The position in the log just after this request's log lines. It is NOT_YET_LOGGED until they have been
     * queued.
     */
    uint64_t log_ticket;
    msec log_deadline; /* on the monotonic clock: when to stop waiting for the log */
    bool refused;      /* the client gets `error` in place of a result */
    struct error error;
};

struct control {
    struct line_server server;
    const struct control_parts *parts;
    TAILQ_HEAD(, waiter) waiters; /* oldest first */
    ev_timer wake;                /* causes another turn of the loop while there is more to send */
};

static void free_waiter(struct control *control, struct waiter *waiter)
{
    TAILQ_REMOVE(&control->waiters, waiter, link);
    buffer_free(&waiter->reply.result);
    listing_free(&waiter->reply.listing);
    free(waiter);
}

static void finish(struct control *control, struct waiter *waiter)
{
    line_release(waiter->client);
    free_waiter(control, waiter);
}

static void continue_result(struct control *control, struct waiter *waiter)
{
    struct line_client *client = waiter->client;
    struct listing *listing = &waiter->reply.listing;
    bool more = listing->step && listing->step(listing, &control->parts->sources, &client->out);
    /* Part of the result has been sent, so no error line can follow. Disconnect the client instead. */
    client->out.failed |= listing->failed;
    if (!more)
        buffer_printf(&client->out, "%s}\n", listing->step ? waiter->reply.ending : "");
    line_queued(client);
    if (!more)
        finish(control, waiter);
}

static void begin_result(struct control *control, struct waiter *waiter)
{
    struct line_client *client = waiter->client;
    const struct query *query = waiter->reply.listing.query;
    if (query && query_failure(query))
        waiter->refused = !fail(&waiter->error, "%s", query_failure(query));
    if (waiter->refused || waiter->reply.result.failed || waiter->reply.listing.failed) {
        line_send_error(client, "%s",
                        waiter->refused ? waiter->error.text
                                        : "out of memory for the result; what was asked has been done");
        finish(control, waiter);
        return;
    }
    waiter->stage = BEING_LISTED;
    buffer_printf(&client->out, "{\"type\":\"result\",\"result\":");
    buffer_append(&client->out, waiter->reply.result.data, waiter->reply.result.size);
    continue_result(control, waiter);
}

static void publish_events(struct control *control)
{
    struct buffer *lines = &control->parts->watch->lines;
    struct line_client *client;
    if (!lines->size && !lines->failed)
        return;
    LIST_FOREACH (client, &control->server.clients, link) {
        if (client->identity != WATCHER || client->closing || client->held)
            continue;
        buffer_append(&client->out, lines->data, lines->size);
        client->out.failed |= lines->failed;
        line_queued(client);
    }
    buffer_clear(lines);
}

static void make_ready(struct waiter *waiter, const char *failure)
{
    waiter->stage = AWAITS_LOG;
    waiter->log_ticket = NOT_YET_LOGGED;
    waiter->log_deadline = monotonic_ms() + LOG_WAIT_MS;
    waiter->refused |= failure && !fail(&waiter->error, "%s", failure);
}

void control_complete(struct control *control, enum wait wait, uint64_t number, const char *failure)
{
    struct waiter *waiter;
    if (!control)
        return;
    TAILQ_FOREACH (waiter, &control->waiters, link) {
        struct reply *reply = &waiter->reply;
        if (waiter->stage != AWAITS_EVENT || reply->wait != wait || reply->number > number)
            continue;
        /*
         * `pwsctl advance` moves the simulated clock of --manual-clock. Its result also waits until the
         * changes made during that time are saved. A test that kills the daemon next can then rely on the
         * saved state.
         */
        reply->wait = WAIT_FOR_DISK;
        reply->number = store_ticket(control->parts->store);
        if (wait != WAIT_FOR_ADVANCE || reply->number <= store_committed(control->parts->store))
            make_ready(waiter, failure);
    }
}

/*
 * Carries out a request and queues its reply. The reply is never sent before the end of the loop's turn, so
 * that the request's effects have reached the radio socket and the log when the client sees the result.
 */
static void on_line(void *owner, struct line_client *client, json_t *request)
{
    struct control *control = owner;
    struct waiter *waiter = calloc(1, sizeof *waiter);
    if (!waiter) {
        line_send_error(client, "out of memory; nothing was done");
        return;
    }
    waiter->client = client;
    client->held = true;
    TAILQ_INSERT_TAIL(&control->waiters, waiter, link);
    waiter->refused = !run_verb(control->parts, request, &waiter->reply, &waiter->error);
    if (waiter->reply.starts_watching && client->identity != WATCHER) {
        client->identity = WATCHER;
        control->parts->watch->watchers++;
    }
}

static void on_closed(void *owner, struct line_client *client)
{
    struct control *control = owner;
    control->parts->watch->watchers -= client->identity == WATCHER;
    for (struct waiter *waiter = TAILQ_FIRST(&control->waiters), *next; waiter; waiter = next) {
        next = TAILQ_NEXT(waiter, link);
        if (waiter->client == client)
            free_waiter(control, waiter);
    }
}

static void on_wake(struct ev_loop *loop, ev_timer *wake, int events)
{
    /* The timer only wakes the event loop, which calls control_flush before it sleeps again. */
}

struct control *control_create(struct ev_loop *loop, const struct control_parts *parts, const char *path,
                               struct error *error)
{
    static const struct line_handlers handlers = {on_line, on_closed};
    struct control *control = malloc(sizeof *control);
    if (!control) {
        fail_no_memory(error);
        return NULL;
    }
    *control = (struct control){.parts = parts};
    TAILQ_INIT(&control->waiters);
    ev_init(&control->wake, on_wake);
    line_server_init(&control->server, loop, &handlers, control, QUEUE_LIMIT);
    if (line_server_open(&control->server, path, error))
        return control;
    free(control);
    return NULL;
}

void control_destroy(struct control *control)
{
    if (!control)
        return;
    for (struct waiter *waiter = TAILQ_FIRST(&control->waiters), *next; waiter; waiter = next) {
        next = TAILQ_NEXT(waiter, link);
        if (waiter->stage == AWAITS_EVENT)
            make_ready(waiter, "the daemon is stopping");
        if (waiter->stage == AWAITS_LOG)
            begin_result(control, waiter);
    }
    while (!TAILQ_EMPTY(&control->waiters)) /* NOLINTNEXTLINE(*.Malloc): the freed waiter is unlinked */
        free_waiter(control, TAILQ_FIRST(&control->waiters));
    ev_timer_stop(control->server.loop, &control->wake);
    line_server_close(&control->server);
    free(control);
}

static bool has_room(const struct waiter *waiter)
{
    return waiter->client->out.size < LISTING_BACKLOG && !waiter->client->closing;
}

/*
 * Returns whether the next piece of the result can be sent now. A result that is read from the record (pwsd's
 * log of past events) must also wait for the record's thread, which wakes the loop when it has a piece ready.
 */
static bool can_go_on(const struct waiter *waiter)
{
    const struct query *query = waiter->reply.listing.query;
    return has_room(waiter) && (!query || query_is_ready(query));
}

/*
 * Makes room for a new long result (a listing). If MAX_LISTINGS are in progress, it disconnects the oldest
 * clients that have stopped reading theirs, because each listing holds its rows in memory.
 */
static void limit_listings(struct control *control)
{
    size_t count = 0;
    struct waiter *waiter;
    TAILQ_FOREACH (waiter, &control->waiters, link) /* NOLINTNEXTLINE(*.Malloc): freed waiters are unlinked */
        count += waiter->stage == BEING_LISTED && !waiter->client->closing;
    TAILQ_FOREACH (waiter, &control->waiters, link) {
        if (count < MAX_LISTINGS || waiter->stage != BEING_LISTED || has_room(waiter) ||
            waiter->client->closing)
            continue;
        line_drop(waiter->client, "it does not read its listing");
        count--;
    }
}

/*
 * Sends the results that are ready, oldest first. Only one long result sends a piece in each call, so that
 * broadcasts are not delayed.
 */
static void send_results(struct control *control)
{
    bool sliced = false;
    for (struct waiter *waiter = TAILQ_FIRST(&control->waiters), *next; waiter; waiter = next) {
        next = TAILQ_NEXT(waiter, link);
        if (waiter->log_ticket == NOT_YET_LOGGED)
            waiter->log_ticket = log_ticket();
        bool is_listing = waiter->reply.listing.step;
        bool logged = waiter->stage == AWAITS_LOG &&
                      (log_has_written(waiter->log_ticket) || monotonic_ms() >= waiter->log_deadline);
        if (!(logged || waiter->stage == BEING_LISTED) || !can_go_on(waiter) || (is_listing && sliced))
            continue;
        sliced |= is_listing;
        if (logged && is_listing)
            limit_listings(control);
        (logged ? begin_result : continue_result)(control, waiter);
    }
}

/*
 * Sets a timer to wake the event loop if a result could make progress. A client with too much unread output
 * needs no timer, because its socket wakes the loop when it becomes writable.
 */
static void wake_if_more_to_send(struct control *control)
{
    double seconds = -1;
    struct waiter *waiter;
    TAILQ_FOREACH (waiter, &control->waiters, link)
        if (waiter->stage != AWAITS_EVENT && can_go_on(waiter) && seconds != 0)
            seconds = waiter->stage == BEING_LISTED ? 0 : LOG_CHECK_S;
    if (seconds >= 0)
        loop_after(control->server.loop, &control->wake, seconds);
}

void control_flush(struct control *control)
{
    if (!control)
        return;
    publish_events(control);
    send_results(control);
    line_server_flush(&control->server);
    wake_if_more_to_send(control);
}

bool control_adopt(struct control *control, int fd)
{
    return line_server_adopt(&control->server, fd);
}
