/* This file converts the IEs that only S1AP has between PER values and the members of struct ap_message. */
#include "converters.h"

#include "codec/s1ap/s1ap.h"

#include <Connection.h>

#define CONNECTION_IE 91

static enum per_status read_cause(struct arena *arena, const struct per_value *value, void *member)
{
    *(uint32_t *)member = S1AP_CAUSE((uint32_t)value->choice, (uint32_t)value->items->number);
    return PER_OK;
}

static bool write_cause(struct arena *arena, const void *member, struct per_value *value)
{
    uint32_t cause = *(const uint32_t *)member;
    struct per_value *chosen = per_choice(arena, value, cause >> 8);
    if (chosen)
        *chosen = per_number(cause & 0xff);
    return chosen;
}

const struct ap_converter s1ap_cause = {.read = read_cause, .write = write_cause};

/* Reads Supported TAs into a flat list of TAIs. The TAIs that share a TAC are adjacent in the list. */
static enum per_status read_supported_tas(struct arena *arena, const struct per_value *value, void *member)
{
    uint64_t *tais = arena_array(arena, (size_t)value->count * AP_MAX_PLMNS_PER_TAC, sizeof *tais);
    size_t count = 0;
    if (!tais)
        return PER_NO_MEMORY;
    for (size_t i = 0; i < value->count; i++) {
        const struct per_value *tac = &value->items[i].items[0];
        const struct per_value *plmns = &value->items[i].items[1];
        for (size_t j = 0; j < plmns->count; j++)
            tais[count++] = key_of((uint32_t)plmns->items[j].number, (uint32_t)tac->number);
    }
    *(struct area *)member = (struct area){AREA_TAIS, count, tais};
    return PER_OK;
}

static size_t sharing_tac(const struct area *tais, size_t start)
{
    size_t end = start + 1;
    while (end < tais->count && key_number(tais->keys[end]) == key_number(tais->keys[start]))
        end++;
    return end - start;
}

static bool write_supported_tas(struct arena *arena, const void *member, struct per_value *value)
{
    const struct area *tais = member;
    size_t tacs = 0;
    for (size_t at = 0; at < tais->count; at += sharing_tac(tais, at))
        tacs++;
    struct per_value *item = per_items(arena, value, tacs);
    for (size_t at = 0; item && at < tais->count; item++) {
        size_t count = sharing_tac(tais, at);
        struct per_value *members = per_items(arena, item, 2);
        struct per_value *plmns = members ? per_items(arena, &members[1], count) : NULL;
        if (!plmns)
            return false;
        members[0] = per_number(key_number(tais->keys[at]));
        for (size_t i = 0; i < count; i++)
            plmns[i] = per_number(key_plmn(tais->keys[at++]));
    }
    return item;
}

const struct ap_converter s1ap_supported_tas = {.read = read_supported_tas, .write = write_supported_tas};

static enum per_status read_served(struct arena *arena, const struct per_value *value, void *member)
{
    const struct per_value *lists = value->items->items;
    *(struct ap_served *)member = (struct ap_served){
        (uint32_t)lists[0].items->number, (uint32_t)lists[1].items->number, (uint32_t)lists[2].items->number};
    return PER_OK;
}

static bool write_served(struct arena *arena, const void *member, struct per_value *value)
{
    const struct ap_served *served = member;
    const uint32_t numbers[] = {served->plmn, served->group, served->code};
    struct per_value *lists = per_items(arena, per_items(arena, value, 1), ARRAY_LEN(numbers));
    for (size_t i = 0; lists && i < ARRAY_LEN(numbers); i++) {
        struct per_value *only = per_items(arena, &lists[i], 1);
        if (!only)
            return false;
        *only = per_number(numbers[i]);
    }
    return lists;
}

const struct ap_converter s1ap_served = {.read = read_served, .write = write_served};

static enum per_status read_connections(struct arena *arena, const struct per_value *value, void *member)
{
    struct per_decoder decoder = {.arena = arena};
    struct ap_connection *connections = arena_array(arena, value->count, sizeof *connections);
    if (!connections)
        return PER_NO_MEMORY;
    for (size_t i = 0; i < value->count; i++) {
        const struct per_value *item = value->items[i].items;
        struct per_value connection;
        if (item[AP_ITEM_ID].number != CONNECTION_IE)
            return PER_NOT_UNDERSTOOD;
        enum per_status status =
            per_decode(&decoder, &asn_DEF_Connection, per_bytes(&item[AP_ITEM_VALUE]), &connection);
        if (status != PER_OK)
            return status;
        const struct per_value *ids = connection.items;
        connections[i] = (struct ap_connection){ids[0].present, ids[1].present, (uint32_t)ids[0].number,
                                                (uint32_t)ids[1].number};
    }
    *(struct ap_connections *)member = (struct ap_connections){value->count, connections};
    return PER_OK;
}

static bool write_connections(struct arena *arena, const struct ap_connections *connections,
                              enum ap_criticality criticality, struct per_value *value)
{
    struct per_value *items = per_items(arena, value, connections->count);
    for (size_t i = 0; items && i < connections->count; i++) {
        const struct ap_connection *connection = &connections->items[i];
        struct per_value ids[] = {{.number = connection->mme_id, .present = connection->has_mme_id},
                                  {.number = connection->enb_id, .present = connection->has_enb_id}};
        struct per_value inner = {.items = ids, .count = ARRAY_LEN(ids)};
        if (!ap_wrap(arena, CONNECTION_IE, criticality, &asn_DEF_Connection, &inner, &items[i]))
            return false;
    }
    return items;
}

static enum per_status read_reset_type(struct arena *arena, const struct per_value *value, void *member)
{
    return value->choice ? read_connections(arena, value->items, member) : PER_OK;
}

static bool write_reset_type(struct arena *arena, const void *member, struct per_value *value)
{
    const struct ap_connections *connections = member;
    struct per_value *chosen = per_choice(arena, value, connections->count > 0);
    return chosen && (!connections->count || write_connections(arena, connections, AP_REJECT, chosen));
}

static bool write_reset_list(struct arena *arena, const void *member, struct per_value *value)
{
    return write_connections(arena, member, AP_IGNORE, value);
}

const struct ap_converter s1ap_reset_type = {.read = read_reset_type, .write = write_reset_type};
const struct ap_converter s1ap_reset_list = {.read = read_connections, .write = write_reset_list};
