/* The life of a content: cut once for each size, shared by its cells, and freed with the last of them. */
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

struct content *content_create(struct table *table, const struct payload *payload, uint32_t period_s,
                               uint32_t count, struct origin origin)
{
    const char *from = origin.from ? origin.from : "";
    struct content *made =
        malloc(sizeof *made + payload->body.size + payload->coordinates.size + strlen(from) + 1);
    if (!made)
        return NULL;
    *made = (struct content){
        .number = table->next_number++, .payload = *payload, .period_s = period_s, .count = count};
    uint8_t *room = (uint8_t *)(made + 1);
    made->payload.body = place(&room, payload->body.data, payload->body.size);
    made->payload.coordinates = place(&room, payload->coordinates.data, payload->coordinates.size);
    made->origin = (struct origin){origin.wall, memcpy(room, from, strlen(from) + 1)};
    return made;
}

static struct segmentation *make_cut(struct table *table, const struct payload *payload, uint16_t size)
{
    size_t sizes[MAX_SEGMENTS];
    struct buffer *pdus = &table->encoding;
    buffer_clear(pdus);
    unsigned segments = table->hooks.segment(payload, 8U * size, pdus, sizes);
    size_t header = sizeof(struct segmentation) + segments * sizeof(struct bytes);
    struct segmentation *cut = pdus->failed ? NULL : malloc(header + (segments ? pdus->size : 0));
    if (!cut)
        return NULL;
    *cut = (struct segmentation){.size = size, .segment_count = (uint8_t)segments};
    uint8_t *room = (uint8_t *)cut + header;
    for (size_t i = 0, at = 0; i < segments; at += sizes[i++]) {
        cut->segments[i] = place(&room, pdus->data + at, sizes[i]);
        cut->largest = (uint16_t)GREATER(cut->largest, sizes[i]);
    }
    return cut;
}

const struct segmentation *content_cut(struct table *table, struct content *content, uint32_t si_size_bits)
{
    struct segmentation **cut = &content->cuts;
    while (*cut && (*cut)->size != si_size_bits / 8)
        cut = &(*cut)->next;
    if (!*cut)
        *cut = make_cut(table, &content->payload, (uint16_t)(si_size_bits / 8));
    return *cut;
}

void content_free(struct content *content)
{
    for (struct segmentation *cut = content->cuts, *next; cut; cut = next) {
        next = cut->next;
        free(cut);
    }
    free(content);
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
    content_free(content);
}

void content_free_if_unused(struct content *content)
{
    if (content && !content->users)
        content_free(content);
}
