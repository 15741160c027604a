/*
 * This file is a fast path that splits a message body into its IEs without the general PER decoder. A
 * property test checks that it gives the same result as that decoder.
 */
#include "codec/ap/tables.h"

#define BODY_HEADER 3  /* one octet of preamble, and two for the number of IEs */
#define FIELD_HEADER 4 /* an IE's id, its criticality, and the first octet of its length */

bool ap_stream_ies(struct arena *arena, struct bytes body, struct per_value *list)
{
    if (body.size < BODY_HEADER || body.data[0])
        return false;
    const uint8_t *at = body.data + BODY_HEADER;
    const uint8_t *end = body.data + body.size;
    size_t count = (size_t)body.data[1] << 8 | body.data[2];
    struct per_value *items = count <= body.size / FIELD_HEADER
                                  ? arena_alloc(arena, count * (1 + AP_ITEM_MEMBERS) * sizeof *items)
                                  : NULL;
    if (!items)
        return false;
    struct per_value *members = items + count;
    for (size_t i = 0; i < count; i++, members += AP_ITEM_MEMBERS) {
        if (end - at <= FIELD_HEADER || at[2] >> 6 > AP_NOTIFY || at[3] >= 0xc0)
            return false;
        bool two_octets = at[3] >= 0x80;
        struct bytes value = {at + FIELD_HEADER + two_octets,
                              two_octets ? (size_t)(at[3] & 0x3f) << 8 | at[4] : at[3]};
        if (value.size > (size_t)(end - value.data))
            return false;
        items[i] = (struct per_value){.items = members, .count = AP_ITEM_MEMBERS, .present = true};
        members[AP_ITEM_ID] = per_number((unsigned)at[0] << 8 | at[1]);
        members[AP_ITEM_CRITICALITY] = per_number(at[2] >> 6);
        members[AP_ITEM_VALUE] = per_octets(value);
        at = value.data + value.size;
    }
    *list = (struct per_value){.items = items, .count = (uint32_t)count, .present = true};
    return at == end;
}
