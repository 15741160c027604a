/*
 * This file is the association code that both back ends share. It reassembles received messages, queues
 * outgoing ones, and closes associations.
 */
#include "io/sctp/backend.h"

#include "io/os/log.h"
#include "io/os/loop.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define READ_SIZE (64 * KIB)
#define READS_PER_TURN 16 /* limited, so that one peer's flood cannot delay timers or other peers */
#define LAST_READS 8192   /* the most reads from a lost association, which is enough to empty its buffer */
#define FINISH_WITHIN_S 5.0

static bool is_reading(const struct assoc *assoc)
{
    return assoc->state == ASSOC_UP ? !assoc->paused
                                    : assoc->state == ASSOC_FLUSHING || assoc->state == ASSOC_SHUTTING_DOWN;
}

static void update_watch(struct assoc *assoc)
{
    bool writing = assoc->state == ASSOC_CONNECTING || (assoc->out.count && assoc->state != ASSOC_DEAD);
    assoc->transport->backend->watch(assoc, is_reading(assoc), writing);
}

/* Makes the event loop call on_later in its next iteration. */
static void resume_next_turn(struct assoc *assoc)
{
    if (!ev_is_active(&assoc->later))
        loop_after(assoc->transport->loop, &assoc->later, 0);
}

void assoc_abort(struct assoc *assoc, const char *reason)
{
    if (assoc->state == ASSOC_DEAD)
        return;
    assoc->state = ASSOC_DEAD;
    snprintf(assoc->reason, sizeof assoc->reason, "%s", reason);
    update_watch(assoc);
    resume_next_turn(assoc);
}

void assoc_lost(struct assoc *assoc, const char *reason)
{
    if (assoc->state != ASSOC_DEAD && assoc->state != ASSOC_CONNECTING)
        assoc->has_unread = assoc->handlers && assoc->handlers->reads_to_the_end;
    assoc_abort(assoc, reason);
}

void assoc_free(struct assoc *assoc)
{
    assoc_abort(assoc, "we are stopping");
    if (assoc->handlers)
        assoc->handlers->closed(assoc->owner, assoc->reason);
    ev_timer_stop(assoc->transport->loop, &assoc->later);
    ev_timer_stop(assoc->transport->loop, &assoc->close_timer);
    LIST_REMOVE(assoc, link);
    buffer_free(&assoc->in);
    queue_clear(&assoc->out);
    assoc->transport->backend->release(assoc);
}

static bool read_piece(struct assoc *assoc);

static void on_later(struct ev_loop *loop, ev_timer *later, int events)
{
    struct assoc *assoc = CONTAINER_OF(later, struct assoc, later);
    for (unsigned reads = 0; assoc->has_unread && reads < LAST_READS && read_piece(assoc);)
        reads++;
    if (assoc->state == ASSOC_DEAD)
        assoc_free(assoc);
    else
        assoc_service(assoc);
}

static void on_close_timer(struct ev_loop *loop, ev_timer *close_timer, int events)
{
    struct assoc *assoc = CONTAINER_OF(close_timer, struct assoc, close_timer);
    assoc_lost(assoc, assoc->send_failed ? "sending failed" : "the peer did not complete the shutdown");
}

void assoc_init(struct assoc *assoc, struct transport *transport, const union address *peer)
{
    *assoc = (struct assoc){.transport = transport, .peer = *peer};
    ev_init(&assoc->later, on_later);
    ev_init(&assoc->close_timer, on_close_timer);
    LIST_INSERT_HEAD(&transport->assocs, assoc, link);
}

void assoc_adopt(struct assoc *assoc, const struct assoc_handlers *handlers, void *owner)
{
    assoc->handlers = handlers;
    assoc->owner = owner;
    update_watch(assoc);
}

void assoc_accepted(struct assoc *assoc, unsigned streams, accept_handler *accept, void *context)
{
    assoc->state = ASSOC_UP;
    assoc->streams = streams;
    if (accept && !assoc->transport->finishing)
        accept(context, assoc);
    if (!assoc->handlers)
        assoc_abort(assoc, "refused");
}

void assoc_established(struct assoc *assoc, unsigned streams)
{
    assoc->state = ASSOC_UP;
    assoc->streams = streams;
    update_watch(assoc);
    if (assoc->handlers->up)
        assoc->handlers->up(assoc->owner);
}

static enum io_result transmit(struct assoc *assoc, const struct sctp_message *message)
{
    enum io_result result = assoc->transport->backend->send(assoc, message);
    if (result == IO_FAILED && errno == EMSGSIZE) {
        log_error("cannot send %zu octets to %s: the kernel's send buffer is too small; raise "
                  "net.core.wmem_max to %zu",
                  message->bytes.size, address_label(&assoc->peer).text, message->bytes.size);
    } else if (result == IO_FAILED) {
        /*
         * Keep reading for a while, because a failed send usually means that the peer is closing. The timer
         * then ends the association.
         */
        assoc->send_failed = true;
        loop_after(assoc->transport->loop, &assoc->close_timer, FINISH_WITHIN_S);
    }
    return result;
}

bool assoc_send(struct assoc *assoc, const struct sctp_message *message)
{
    if ((assoc->state != ASSOC_UP && assoc->state != ASSOC_FLUSHING) || assoc->send_failed)
        return false;
    assoc->sent += message->bytes.size;
    enum io_result result = assoc->out.count ? IO_AGAIN : transmit(assoc, message);
    if (result != IO_AGAIN)
        return result == IO_DONE;
    struct queued item = {message->bytes, (uint64_t)message->ppid << 16 | message->stream};
    if (assoc_backlog(assoc) + item.message.size > ASSOC_QUEUE_LIMIT)
        assoc_lost(assoc, "the peer does not read, and its send queue is full");
    else if (!queue_push(&assoc->out, item, ASSOC_QUEUE_LIMIT))
        assoc_abort(assoc, "out of memory");
    update_watch(assoc);
    return assoc->state != ASSOC_DEAD;
}

static void flush_queue(struct assoc *assoc)
{
    if (!assoc->out.count)
        return;
    for (; assoc->out.count && !assoc->send_failed; queue_pop(&assoc->out)) {
        struct queued item = queue_peek(&assoc->out);
        struct sctp_message message = {item.message, (uint32_t)(item.tag >> 16), (uint16_t)item.tag};
        if (transmit(assoc, &message) == IO_AGAIN)
            return;
    }
    queue_clear(&assoc->out);
    update_watch(assoc);
    if (assoc->state == ASSOC_UP && assoc->handlers->drained)
        assoc->handlers->drained(assoc->owner);
}

static void join_piece(struct assoc *assoc, const struct piece *piece)
{
    const struct assoc_handlers *handlers = assoc->handlers;
    assoc->in.size += piece->size;
    if (assoc->discarding || assoc->in.size > handlers->largest_message) {
        assoc->discarding = true;
        buffer_clear(&assoc->in);
    }
    if (!piece->last)
        return;
    if ((assoc->state == ASSOC_UP || handlers->reads_to_the_end) && !assoc->discarding)
        handlers->message(assoc->owner,
                          &(struct sctp_message){buffer_bytes(&assoc->in), piece->ppid, piece->stream});
    else if (assoc->state == ASSOC_UP && handlers->oversized)
        handlers->oversized(assoc->owner);
    assoc->discarding = false;
    buffer_clear(&assoc->in);
}

/*
 * Reads once, and delivers a message if that completes one. Returns false if there is no more to read for
 * now.
 */
static bool read_piece(struct assoc *assoc)
{
    struct piece piece = {0};
    uint8_t *room = buffer_reserve(&assoc->in, READ_SIZE);
    enum io_result result =
        room ? assoc->transport->backend->receive(assoc, room, READ_SIZE, &piece) : IO_FAILED;
    assoc->ended_in_order = result == IO_END && !assoc->has_unread;
    if (result == IO_DONE)
        join_piece(assoc, &piece);
    else if (result != IO_AGAIN)
        assoc_abort(assoc, result == IO_END ? "closed in an orderly way" : strerror(room ? errno : ENOMEM));
    return result == IO_DONE;
}

void assoc_service(struct assoc *assoc)
{
    if (assoc->state == ASSOC_CONNECTING || assoc->state == ASSOC_DEAD)
        return;
    flush_queue(assoc);
    if (assoc->state == ASSOC_FLUSHING && !assoc->out.count) {
        assoc->state = ASSOC_SHUTTING_DOWN;
        assoc->transport->backend->shutdown(assoc);
    }
    for (unsigned reads = 0; is_reading(assoc) && read_piece(assoc);) {
        if (++reads == READS_PER_TURN) {
            resume_next_turn(assoc);
            return;
        }
    }
}

void assoc_pause(struct assoc *assoc, bool paused)
{
    if (assoc->paused == paused)
        return;
    assoc->paused = paused;
    update_watch(assoc);
    if (!paused)
        resume_next_turn(assoc);
}

void assoc_finish(struct assoc *assoc)
{
    if (assoc->state == ASSOC_CONNECTING)
        assoc_abort(assoc, "given up");
    if (assoc->state != ASSOC_UP)
        return;
    assoc->state = ASSOC_FLUSHING;
    update_watch(assoc);
    resume_next_turn(assoc);
    loop_after(assoc->transport->loop, &assoc->close_timer, FINISH_WITHIN_S);
}

size_t assoc_backlog(const struct assoc *assoc)
{
    return queue_size(&assoc->out);
}

uint64_t assoc_sent(const struct assoc *assoc)
{
    return assoc->sent;
}

/*
 * SCTP acknowledges messages in the order in which it sent them. So the first `octets` have arrived if the
 * later messages alone account for everything that is still queued or unacknowledged.
 */
bool assoc_is_delivered(struct assoc *assoc, uint64_t octets)
{
    size_t in_flight = assoc->ended_in_order ? 0 : assoc->transport->backend->unacknowledged(assoc);
    return !assoc->send_failed && in_flight != SIZE_MAX &&
           in_flight + assoc_backlog(assoc) <= assoc->sent - octets;
}

bool assoc_is_up(const struct assoc *assoc)
{
    return assoc->state == ASSOC_UP && !assoc->send_failed;
}

const union address *assoc_peer(const struct assoc *assoc)
{
    return &assoc->peer;
}

unsigned assoc_streams(const struct assoc *assoc)
{
    return assoc->streams;
}
