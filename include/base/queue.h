/* A queue holds copies of whole messages, first in and first out. A zeroed queue is empty. */
#pragma once

#include "base/buffer.h"

struct queue {
    struct buffer octets;
    size_t count; /* how many messages wait */
};

struct queued {
    struct bytes message;
    uint64_t tag; /* any number that the caller wants to keep with the message */
};

/* Appends a copy of the message. Returns false if memory runs out, or if `limit` octets already wait. */
bool queue_push(struct queue *queue, struct queued item, size_t limit);

/* Returns the oldest message of a queue that is not empty. It stays valid until the queue changes. */
struct queued queue_peek(const struct queue *queue);

/* Removes the oldest message of a queue that is not empty. */
void queue_pop(struct queue *queue);

/* Drops every message, and frees the queue's memory. */
void queue_clear(struct queue *queue);

/* Returns the octets that the waiting messages take, with their headers. */
static inline size_t queue_size(const struct queue *queue)
{
    return queue->octets.size;
}
