/* The life of a content: encoded once, shared by its cells, and freed with the last of them. */
#include "core.h"

#include <stdlib.h>
#include <string.h>

static struct bytes place(uint8_t **room, const uint8_t *data, size_t size)
{
    struct bytes placed = {*room, size};
    if (size)
        memcpy(*room, data, size);
    *room += size;
    return placed;
}

bool content_create(struct table *table, const struct payload *payload, uint32_t period_s, uint32_t count,
                    struct content **content)
{
    size_t sizes[MAX_SEGMENTS];
    struct buffer *pdus = &table->encoding;
    buffer_clear(pdus);
    unsigned segments = table->hooks.segment(payload, table->settings.si_size_bits, pdus, sizes);
    *content = NULL;
    if (!segments)
        return !pdus->failed;

    size_t header = sizeof(struct content) + segments * sizeof(struct bytes);
    struct content *made = malloc(header + payload->body.size + payload->coordinates.size + pdus->size);
    if (!made)
        return false;
    *made = (struct content){.number = table->next_number++,
                             .payload = *payload,
                             .period_s = period_s,
                             .count = count,
                             .segment_count = segments};
    if (count != 1)
        made->load = (uint64_t)(pass_time(table, made) * FULL_LOAD / SECONDS(period_s));
    uint8_t *room = (uint8_t *)made + header;
    made->payload.body = place(&room, payload->body.data, payload->body.size);
    made->payload.coordinates = place(&room, payload->coordinates.data, payload->coordinates.size);
    for (size_t i = 0, at = 0; i < segments; at += sizes[i++])
        made->segments[i] = place(&room, pdus->data + at, sizes[i]);
    *content = made;
    return true;
}

void content_use(struct table *table, struct content *content)
{
    if (content->users++)
        return;
    LIST_INSERT_HEAD(&table->contents, content, link);
    emit(table, (struct event){.kind = EVENT_CONTENT_ADDED, .content = content});
}

void content_release(struct table *table, struct content *content)
{
    if (--content->users)
        return;
    emit(table, (struct event){.kind = EVENT_CONTENT_GONE, .content = content});
    LIST_REMOVE(content, link);
    free(content);
}

void content_free_if_unused(struct content *content)
{
    if (content && !content->users)
        free(content);
}
