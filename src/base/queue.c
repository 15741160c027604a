/* This file keeps a queue's messages in one buffer, each after a header. */
#include "base/queue.h"

#include <string.h>

struct header {
    size_t size;
    uint64_t tag;
};

bool queue_push(struct queue *queue, struct queued item, size_t limit)
{
    struct header header = {item.message.size, item.tag};
    if (queue_size(queue) >= limit || !buffer_reserve(&queue->octets, sizeof header + header.size))
        return false;
    buffer_append(&queue->octets, &header, sizeof header);
    buffer_append(&queue->octets, item.message.data, header.size);
    queue->count++;
    return true;
}

struct queued queue_peek(const struct queue *queue)
{
    struct header header;
    memcpy(&header, queue->octets.data, sizeof header);
    return (struct queued){{queue->octets.data + sizeof header, header.size}, header.tag};
}

void queue_pop(struct queue *queue)
{
    buffer_drain(&queue->octets, sizeof(struct header) + queue_peek(queue).message.size);
    queue->count--;
}

void queue_clear(struct queue *queue)
{
    buffer_free(&queue->octets);
    queue->count = 0;
}
