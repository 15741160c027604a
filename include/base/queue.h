/* Whole messages, first in and first out. A zeroed queue is empty. */
#pragma once

#include "base/buffer.h"

struct queue {
    struct buffer octets;
    size_t count;
};

struct queued {
    struct bytes message;
    uint64_t tag; /* for the owner */
};

/* Copies the message. False without memory, or once `limit` octets wait. */
bool queue_push(struct queue *queue, struct queued item, size_t limit);

/* Both need a message. What is peeked at lasts until the queue next changes. */
struct queued queue_peek(const struct queue *queue);
void queue_pop(struct queue *queue);

/* Drops every message, and gives the memory back. */
void queue_clear(struct queue *queue);

static inline size_t queue_size(const struct queue *queue)
{
    return queue->octets.size;
}
