/* This file encodes a message as an S1AP or SBc-AP PDU, following the protocol's table of IEs. */
#include "codec/ap/tables.h"

#include <AP-PDU.h>
#include <Message.h>
#include <PrivateMessage.h>

bool ap_wrap(struct arena *arena, unsigned id, unsigned criticality, per_type *type,
             const struct per_value *inner, struct per_value *item)
{
    struct bytes encoding;
    struct per_value *members = per_items(arena, item, AP_ITEM_MEMBERS);
    if (!members || !per_encode(arena, type, inner, &encoding))
        return false;
    members[AP_ITEM_ID] = per_number(id);
    members[AP_ITEM_CRITICALITY] = per_number(criticality);
    members[AP_ITEM_VALUE] = per_octets(encoding);
    return true;
}

static bool is_sent(const struct ap_message *message, const struct ap_slot *slot, enum ap_container container)
{
    return slot->ie->field != AP_UNUSED && ap_has(message, slot->ie->field) &&
           (slot->presence == AP_EXTENSION) == (container == AP_BODY_EXTENSIONS);
}

static bool write_ie(struct arena *arena, const struct ap_message *message, const struct ap_slot *slot,
                     struct per_value *item)
{
    const struct ap_ie *ie = slot->ie;
    struct per_value value = per_number(0);
    if (ie->converter && !ie->converter->write(arena, MEMBER_AT(message, ie->offset), &value))
        return false;
    return ap_wrap(arena, ie->id, slot->criticality, ie->type, &value, item);
}

static bool write_container(struct arena *arena, const struct ap_message *message,
                            const struct ap_slot *slots, enum ap_container container, struct per_value *list)
{
    size_t count = 0;
    for (const struct ap_slot *slot = slots; slot->ie; slot++)
        count += is_sent(message, slot, container);
    if (!count && container == AP_BODY_EXTENSIONS)
        return true;
    struct per_value *item = per_items(arena, list, count);
    if (!item)
        return false;
    for (const struct ap_slot *slot = slots; slot->ie; slot++)
        if (is_sent(message, slot, container) && !write_ie(arena, message, slot, item++))
            return false;
    return true;
}

static bool write_body(struct arena *arena, const struct ap_message *message, const struct ap_slot *slots,
                       struct per_value *body)
{
    struct per_value *lists = per_items(arena, body, AP_BODY_MEMBERS);
    return lists && write_container(arena, message, slots, AP_BODY_IES, &lists[AP_BODY_IES]) &&
           write_container(arena, message, slots, AP_BODY_EXTENSIONS, &lists[AP_BODY_EXTENSIONS]);
}

/* Replaces `body` with a PRIVATE MESSAGE that holds it as its one IE. */
static bool make_private(struct arena *arena, unsigned local_id, struct per_value *body)
{
    struct per_value inner = *body;
    struct per_value *item = per_items(arena, per_items(arena, body, 1), 1);
    if (!ap_wrap(arena, 0, AP_IGNORE, &asn_DEF_Message, &inner, item))
        return false;
    struct per_value *id = per_choice(arena, &item->items[AP_ITEM_ID], 0);
    if (id)
        *id = per_number(local_id);
    return id;
}

bool ap_encode(const struct ap_protocol *protocol, const struct ap_message *message, struct arena *arena,
               struct bytes *pdu)
{
    const struct ap_definition *definition = &protocol->messages[message->kind];
    per_type *type = message->kind == AP_ERROR_INDICATION ? &asn_DEF_Message : protocol->body;
    struct per_value body;
    struct per_value frame;
    if (!definition->name || !write_body(arena, message, definition->slots, &body))
        return false;
    if (definition->private_ie) {
        type = &asn_DEF_PrivateMessage;
        if (!make_private(arena, definition->private_ie, &body))
            return false;
    }
    struct per_value *procedure = per_choice(arena, &frame, definition->header.outcome);
    return ap_wrap(arena, definition->header.procedure, definition->header.criticality, type, &body,
                   procedure) &&
           per_encode(arena, &asn_DEF_AP_PDU, &frame, pdu);
}
