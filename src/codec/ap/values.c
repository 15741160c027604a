/* This file converts numbers, strings, eNB identities and Criticality Diagnostics to and from PER values. */
#include "codec/ap/tables.h"

static enum per_status read_number(struct arena *arena, const struct per_value *value, void *member)
{
    *(uint32_t *)member = (uint32_t)value->number;
    return PER_OK;
}

static bool write_number(struct arena *arena, const void *member, struct per_value *value)
{
    *value = per_number(*(const uint32_t *)member);
    return true;
}

const struct ap_converter ap_number = {.read = read_number, .write = write_number};

static enum per_status read_octets(struct arena *arena, const struct per_value *value, void *member)
{
    *(struct bytes *)member = per_bytes(value);
    return PER_OK;
}

static bool write_octets(struct arena *arena, const void *member, struct per_value *value)
{
    *value = per_octets(*(const struct bytes *)member);
    return true;
}

const struct ap_converter ap_octets = {.read = read_octets, .write = write_octets};

static enum per_status read_enb_id(struct arena *arena, const struct per_value *value, void *member)
{
    const struct per_value *id = &value->items[1];
    *(struct enb_id *)member =
        (struct enb_id){(uint32_t)value->items[0].number, id->choice, (uint32_t)id->items->number};
    return PER_OK;
}

static bool write_enb_id(struct arena *arena, const void *member, struct per_value *value)
{
    const struct enb_id *enb = member;
    struct per_value *members = per_items(arena, value, 2);
    struct per_value *id = members ? per_choice(arena, &members[1], enb->type) : NULL;
    if (!id)
        return false;
    members[0] = per_number(enb->plmn);
    *id = per_number(enb->id);
    return true;
}

const struct ap_converter ap_enb_id = {.read = read_enb_id, .write = write_enb_id};

static enum per_status read_enb_list(struct arena *arena, const struct per_value *value, void *member)
{
    struct enb_id *enbs = arena_array(arena, value->count, sizeof *enbs);
    if (!enbs)
        return PER_NO_MEMORY;
    for (size_t i = 0; i < value->count; i++)
        read_enb_id(arena, &value->items[i], &enbs[i]);
    *(struct ap_enbs *)member = (struct ap_enbs){value->count, enbs};
    return PER_OK;
}

static bool write_enb_list(struct arena *arena, const void *member, struct per_value *value)
{
    const struct ap_enbs *enbs = member;
    struct per_value *items = per_items(arena, value, enbs->count);
    for (size_t i = 0; items && i < enbs->count; i++)
        if (!write_enb_id(arena, &enbs->items[i], &items[i]))
            return false;
    return items;
}

const struct ap_converter ap_enb_list = {.read = read_enb_list, .write = write_enb_list};

enum { DIAGNOSED_PROCEDURE, DIAGNOSED_OUTCOME, DIAGNOSED_CRITICALITY, DIAGNOSED_IES, DIAGNOSTICS_MEMBERS };

static enum per_status read_diagnostics(struct arena *arena, const struct per_value *value, void *member)
{
    const struct per_value *members = value->items;
    const struct per_value *list = &members[DIAGNOSED_IES];
    struct ap_diagnosed_ie *ies = arena_array(arena, list->count, sizeof *ies);
    if (!ies)
        return PER_NO_MEMORY;
    for (size_t i = 0; i < list->count; i++) {
        const struct per_value *item = list->items[i].items;
        ies[i] =
            (struct ap_diagnosed_ie){(uint16_t)item[1].number, (uint8_t)item[0].number, item[2].number == 1};
    }
    *(struct ap_diagnostics *)member = (struct ap_diagnostics){
        .has_header = members[DIAGNOSED_PROCEDURE].present,
        .header = {(uint8_t)members[DIAGNOSED_OUTCOME].number, (uint8_t)members[DIAGNOSED_PROCEDURE].number,
                   (uint8_t)members[DIAGNOSED_CRITICALITY].number},
        .count = list->count,
        .ies = ies,
    };
    return PER_OK;
}

static bool write_diagnostics(struct arena *arena, const void *member, struct per_value *value)
{
    const struct ap_diagnostics *diagnostics = member;
    struct per_value *members = per_items(arena, value, DIAGNOSTICS_MEMBERS);
    if (!members || (diagnostics->count && !per_items(arena, &members[DIAGNOSED_IES], diagnostics->count)))
        return false;
    if (diagnostics->has_header) {
        members[DIAGNOSED_PROCEDURE] = per_number(diagnostics->header.procedure);
        members[DIAGNOSED_OUTCOME] = per_number(diagnostics->header.outcome);
        members[DIAGNOSED_CRITICALITY] = per_number(diagnostics->header.criticality);
    }
    for (size_t i = 0; i < diagnostics->count; i++) {
        struct per_value *item = per_items(arena, &members[DIAGNOSED_IES].items[i], 3);
        if (!item)
            return false;
        item[0] = per_number(diagnostics->ies[i].criticality);
        item[1] = per_number(diagnostics->ies[i].id);
        item[2] = per_number(diagnostics->ies[i].missing);
    }
    return true;
}

const struct ap_converter ap_diagnostics = {.read = read_diagnostics, .write = write_diagnostics};
