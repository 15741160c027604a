/*
 * This file manages struct content, the copy of a warning's text or primary notification that all its cells
 * share. Each copy is split into segments only once for each SI size, and is freed when no cell uses it.
 */
#include "core.h"

#include <stdlib.h>
#include <string.h>

/* Copies the octets to *room, moves *room past them, and returns the copy. */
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

/* Encodes the payload for messages of `size` octets, into one allocation. Returns NULL if memory runs out. */
static struct segmentation *make_segmentation(struct table *table, const struct payload *payload,
                                              uint16_t size)
{
    size_t sizes[MAX_SEGMENTS];
    struct buffer *pdus = &table->encoding;
    buffer_clear(pdus);
    unsigned segments = table->hooks.segment(payload, 8U * size, pdus, sizes);
    size_t header = sizeof(struct segmentation) + segments * sizeof(struct bytes);
    struct segmentation *segmentation = pdus->failed ? NULL : malloc(header + (segments ? pdus->size : 0));
    if (!segmentation)
        return NULL;
    *segmentation = (struct segmentation){.size = size, .segment_count = (uint8_t)segments};
    uint8_t *room = (uint8_t *)segmentation + header;
    for (size_t i = 0, at = 0; i < segments; at += sizes[i++]) {
        segmentation->segments[i] = place(&room, pdus->data + at, sizes[i]);
        segmentation->largest = (uint16_t)GREATER(segmentation->largest, sizes[i]);
    }
    return segmentation;
}

const struct segmentation *content_segment(struct table *table, struct content *content,
                                           uint32_t si_size_bits)
{
    struct segmentation **segmentation = &content->segmentations;
    while (*segmentation && (*segmentation)->size != si_size_bits / 8)
        segmentation = &(*segmentation)->next;
    if (!*segmentation)
        *segmentation = make_segmentation(table, &content->payload, (uint16_t)(si_size_bits / 8));
    return *segmentation;
}

/*
 * A one-segment text is split in two if its warning has a primary notification, because a phone that gets the
 * text first must discard the primary (TS 23.041 9.1.3.4.4). A phone would get a one-segment text first
 * whenever it began to read between the SI windows of the primary and the text. Two segments take two SI
 * periods, so a window of the primary always comes before the second segment.
 */
const struct segmentation *content_segment_for(struct table *table, struct content *content,
                                               uint32_t si_size_bits, bool has_primary)
{
    const struct segmentation *plain = content_segment(table, content, si_size_bits);
    if (!plain || plain->segment_count != 1 || !has_primary || content->payload.sib == SIB10)
        return plain;
    const struct segmentation *split = content_segment(table, content, 8U * (plain->largest - 1U));
    /* If memory runs out, or the text has only one octet, the text goes out in one segment. */
    return split && split->segment_count ? split : plain;
}

void content_free(struct content *content)
{
    for (struct segmentation *segmentation = content->segmentations, *next; segmentation;
         segmentation = next) {
        next = segmentation->next;
        free(segmentation);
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
