/*
 * This file encodes and decodes a geo-fencing trigger. Its page has a 4-bit type, a 7-bit length in octets
 * and 5 spare bits, and then the Message Identifier and Serial Number of each alert.
 */
#include "codec/cbs/trigger.h"

#define DCS_8_BIT 0x44
#define HEADER_SIZE 2
#define ALERT_SIZE 4

void trigger_encode(const struct trigger *trigger, struct cbs_pages *pages)
{
    size_t length = HEADER_SIZE + ALERT_SIZE * trigger->count;
    *pages =
        (struct cbs_pages){DCS_8_BIT, 1 + CBS_PAGE_SIZE,
                           .data = {1, (uint8_t)(trigger->type << 4 | length >> 3), (uint8_t)(length << 5)}};
    pages->data[CBS_PAGE_SIZE] = (uint8_t)length;
    for (size_t i = 0; i < ALERT_SIZE * trigger->count; i++) {
        struct warning_id id = trigger->alerts[i / ALERT_SIZE];
        pages->data[1 + HEADER_SIZE + i] = (uint8_t)((i & 2 ? id.serial : id.message_id) >> (i & 1 ? 0 : 8));
    }
}

bool trigger_decode(struct bytes contents, struct trigger *trigger)
{
    if (cbs_fault(contents))
        return false;
    const uint8_t *page = contents.data + 1;
    size_t length = (size_t)(page[0] & 0x0f) << 3 | page[1] >> 5;
    if (length < HEADER_SIZE || length > CBS_PAGE_TEXT)
        return false;
    *trigger = (struct trigger){.type = page[0] >> 4, .count = (length - HEADER_SIZE) / ALERT_SIZE};
    for (size_t i = 0; i < trigger->count; i++) {
        const uint8_t *pair = page + HEADER_SIZE + ALERT_SIZE * i;
        trigger->alerts[i] =
            (struct warning_id){(uint16_t)(pair[0] << 8 | pair[1]), (uint16_t)(pair[2] << 8 | pair[3])};
    }
    return true;
}
