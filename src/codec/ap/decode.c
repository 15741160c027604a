/* This file decodes an S1AP or SBc-AP PDU into a message, and makes the checks of TS 36.413 clause 10. */
#include "codec/ap/tables.h"

#include <AP-PDU.h>
#include <Extension.h>
#include <Message.h>
#include <PrivateMessage.h>
#include <stdio.h>

struct decoding {
    struct per_decoder per;
    const struct ap_protocol *protocol;
    const struct ap_options *options;
    struct ap_message *message;
    struct ap_verdict *verdict;
};

static void note_fault(struct decoding *d, enum ap_fault fault, const char *problem, int ie)
{
    if (fault <= d->verdict->fault)
        return;
    d->verdict->fault = fault;
    d->verdict->problem = problem;
    d->verdict->ie = ie;
}

static void note_undecodable(struct decoding *d, enum per_status status, int ie)
{
    if (status == PER_NO_MEMORY)
        note_fault(d, AP_FAULT_NO_MEMORY, "out of memory", -1);
    else
        note_fault(d, AP_FAULT_SYNTAX, "undecodable or out of range", ie);
}

/*
 * Handles an IE that is missing or not understood, according to its criticality: ignores it, lists it in the
 * diagnostics, or also rejects the message (TS 36.413 10.3.4.2 and 10.3.5).
 */
static void diagnose(struct decoding *d, uint64_t id, uint64_t criticality, bool missing)
{
    struct ap_diagnostics *diagnostics = &d->verdict->diagnostics;
    if (criticality == AP_IGNORE)
        return;
    enum ap_fault rejection = missing ? AP_FAULT_MISSING_IE : AP_FAULT_UNKNOWN_IE;
    note_fault(d, criticality == AP_NOTIFY ? AP_FAULT_NOTIFY : rejection,
               missing ? "missing" : "not understood", (int)id);
    if (!diagnostics->ies)
        diagnostics->ies = arena_alloc(d->per.arena, AP_MAX_DIAGNOSED_IES * sizeof *diagnostics->ies);
    if (diagnostics->ies && diagnostics->count < AP_MAX_DIAGNOSED_IES)
        diagnostics->ies[diagnostics->count++] =
            (struct ap_diagnosed_ie){(uint16_t)id, (uint8_t)criticality, missing};
}

/*
 * Handles each protocol extension or iE-Extension that the PER decoder finds: notes the presence of a
 * recognised one, and treats any other by its criticality. Our own counter-status extension need not be
 * recognised here, because its criticality is ignore; results.c reads its value.
 */
static void on_extension(struct per_decoder *per, const struct per_value *extension)
{
    struct decoding *d = CONTAINER_OF(per, struct decoding, per);
    uint64_t id = extension->items[AP_ITEM_ID].number;
    const struct ap_extension *known = d->protocol->extensions;
    while (known->id && known->id != id)
        known++;
    if (known->id)
        ap_set(d->message, known->field, true);
    else
        diagnose(d, id, extension->items[AP_ITEM_CRITICALITY].number, false);
}

static enum per_status read_ie_value(struct decoding *d, const struct ap_ie *ie, struct bytes encoding)
{
    const struct ap_converter *converter = ie->converter;
    void *member = MEMBER_AT(d->message, ie->offset);
    if (!ie->type ||
        (converter && converter->read_quickly && converter->read_quickly(d->per.arena, encoding, member)))
        return PER_OK;
    struct per_value value;
    enum per_status status = per_decode(&d->per, ie->type, encoding, &value);
    return status == PER_OK && converter ? converter->read(d->per.arena, &value, member) : status;
}

static void read_ie(struct decoding *d, const struct ap_ie *ie, const struct per_value *item)
{
    struct bytes encoding = per_bytes(&item[AP_ITEM_VALUE]);
    bool empty_indicator = !encoding.size && ie->traits & AP_IE_INDICATOR;
    if (empty_indicator && !d->options->lenient) {
        note_fault(d, AP_FAULT_SYNTAX, "empty, where aligned PER needs one zero octet", ie->id);
        d->verdict->lenient_would_accept = true;
        return;
    }
    enum per_status status = empty_indicator ? PER_OK : read_ie_value(d, ie, encoding);
    if (status == PER_OK)
        d->message->present |= AP_BIT(ie->field);
    else if (status == PER_NOT_UNDERSTOOD)
        diagnose(d, ie->id, ie->traits & AP_IE_VITAL ? AP_REJECT : item[AP_ITEM_CRITICALITY].number, false);
    else
        note_undecodable(d, status, ie->id);
}

/*
 * Returns the entry for an IE id in a message's list of allowed IEs, or NULL. The search starts at `likely`,
 * because IEs normally come in order.
 */
static const struct ap_slot *find_slot(const struct ap_slot *slots, const struct ap_slot *likely, uint64_t id)
{
    for (const struct ap_slot *slot = likely; slot->ie; slot++)
        if (slot->ie->id == id)
            return slot;
    for (const struct ap_slot *slot = slots; slot < likely; slot++)
        if (slot->ie->id == id)
            return slot;
    return NULL;
}

/* Reads a message's IEs. It continues after a fault, so that every fault is reported (TS 36.413 10.3.1). */
static void read_ies(struct decoding *d, const struct ap_slot *slots, const struct per_value *list)
{
    const struct ap_slot *next = slots;
    uint32_t seen = 0;
    for (size_t i = 0; i < list->count; i++) {
        const struct per_value *item = list->items[i].items;
        const struct ap_slot *slot = find_slot(slots, next, item[AP_ITEM_ID].number);
        if (!slot || (slot->ie->traits & AP_IE_STATUS_REPORTS && !d->options->status_reports)) {
            diagnose(d, item[AP_ITEM_ID].number, item[AP_ITEM_CRITICALITY].number, false);
            continue;
        }
        if (seen >> (slot - slots) & 1) {
            note_fault(d, AP_FAULT_CONSTRUCTION, "repeated", slot->ie->id);
            continue;
        }
        if (slot < next && !d->options->lenient) {
            note_fault(d, AP_FAULT_CONSTRUCTION, "out of order", slot->ie->id);
            d->verdict->lenient_would_accept = true;
        }
        seen |= 1U << (slot - slots);
        next = slot + 1;
        read_ie(d, slot->ie, item);
    }
    for (const struct ap_slot *slot = slots; slot->ie; slot++, seen >>= 1)
        if (slot->presence == AP_MANDATORY && !(seen & 1))
            diagnose(d, slot->ie->id, slot->criticality, true);
}

/*
 * Reads the values of those protocolExtensions that `slots`, the message's list of allowed IEs, has.
 * on_extension has already handled the others.
 */
static void read_extensions(struct decoding *d, const struct ap_slot *slots, const struct per_value *list)
{
    for (size_t i = 0; i < list->count; i++) {
        const struct per_value *item = list->items[i].items;
        const struct ap_slot *slot = find_slot(slots, slots, item[AP_ITEM_ID].number);
        if (slot && slot->presence == AP_EXTENSION)
            read_ie(d, slot->ie, item);
    }
}

static void read_body(struct decoding *d, per_type *type, const struct ap_slot *slots, struct bytes body)
{
    struct per_value list;
    struct per_value value = {.items = &list};
    enum per_status status =
        ap_stream_ies(d->per.arena, body, &list) ? PER_OK : per_decode(&d->per, type, body, &value);
    if (status != PER_OK) {
        note_undecodable(d, status, -1);
        return;
    }
    read_ies(d, slots, &value.items[AP_BODY_IES]);
    if (value.count > AP_BODY_EXTENSIONS)
        read_extensions(d, slots, &value.items[AP_BODY_EXTENSIONS]);
}

static enum ap_kind find_kind(const struct ap_protocol *protocol, unsigned outcome, unsigned procedure)
{
    for (enum ap_kind kind = AP_UNKNOWN + 1; kind < AP_KINDS; kind++) {
        const struct ap_definition *definition = &protocol->messages[kind];
        if (definition->header.procedure == procedure && definition->header.outcome == outcome &&
            definition->name)
            return kind;
    }
    return AP_UNKNOWN;
}

/*
 * Looks in a PRIVATE MESSAGE for the IE that holds one of our status-reports messages. Returns that message's
 * kind and sets `body` to the IE's value, or returns AP_UNKNOWN.
 */
static enum ap_kind open_private_message(struct decoding *d, const struct ap_protocol *protocol,
                                         struct bytes *body)
{
    struct per_value value;
    if (per_decode(&d->per, &asn_DEF_PrivateMessage, *body, &value) != PER_OK)
        return AP_UNKNOWN;
    for (size_t i = 0; i < value.items[0].count; i++) {
        const struct per_value *item = value.items[0].items[i].items;
        uint64_t local_id = item[AP_ITEM_ID].choice == 0 ? item[AP_ITEM_ID].items->number : 0;
        for (enum ap_kind kind = AP_STATUS_QUERY; local_id && kind <= AP_STATUS_REPORT; kind++) {
            if (protocol->messages[kind].private_ie == local_id) {
                *body = per_bytes(&item[AP_ITEM_VALUE]);
                return kind;
            }
        }
    }
    return AP_UNKNOWN;
}

static enum ap_kind identify(struct decoding *d, const struct ap_protocol *protocol, struct ap_header header,
                             struct bytes *body)
{
    enum ap_kind kind = find_kind(protocol, header.outcome, header.procedure);
    if (protocol->messages[kind].private_ie)
        kind = d->options->status_reports ? open_private_message(d, protocol, body) : AP_UNKNOWN;
    /* A procedure that the sender's side may not start is treated as not understood (TS 36.413 10.3.2). */
    bool supported = header.outcome != AP_INITIATING || protocol->messages[kind].sender & d->options->sender;
    return supported ? kind : AP_UNKNOWN;
}

/*
 * Records the fault "unknown procedure". It first reads any UE S1AP IDs from the body, because the Error
 * Indication for a UE-associated message must repeat them (TS 36.413 8.7.2.2).
 */
static void read_unknown_procedure(struct decoding *d, const struct ap_protocol *protocol, struct bytes body)
{
    struct ap_verdict verdict = *d->verdict;
    if (protocol->ue_ids && verdict.diagnostics.header.criticality != AP_IGNORE)
        read_body(d, protocol->body, protocol->ue_ids, body);
    *d->verdict = verdict;
    note_fault(d, AP_FAULT_UNKNOWN_PROCEDURE, "unknown procedure", -1);
}

void ap_decode(const struct ap_protocol *protocol, const struct ap_options *options, struct bytes pdu,
               struct arena *arena, struct ap_message *message, struct ap_verdict *verdict)
{
    struct decoding d = {{arena, &asn_DEF_Extension, on_extension}, protocol, options, message, verdict};
    *message = (struct ap_message){0};
    *verdict = (struct ap_verdict){.ie = -1};

    struct per_value frame;
    enum per_status status = per_decode(&d.per, &asn_DEF_AP_PDU, pdu, &frame);
    if (status != PER_OK) {
        message->kind = ap_peek(protocol, pdu);
        note_undecodable(&d, status, -1);
        return;
    }
    const struct per_value *procedure = frame.items->items;
    struct ap_header header = {(uint8_t)frame.choice, (uint8_t)procedure[AP_ITEM_ID].number,
                               (uint8_t)procedure[AP_ITEM_CRITICALITY].number};
    struct bytes body = per_bytes(&procedure[AP_ITEM_VALUE]);
    verdict->diagnostics = (struct ap_diagnostics){.has_header = true, .header = header};

    message->kind = identify(&d, protocol, header, &body);
    if (message->kind == AP_UNKNOWN)
        read_unknown_procedure(&d, protocol, body);
    else
        read_body(&d, message->kind == AP_ERROR_INDICATION ? &asn_DEF_Message : protocol->body,
                  protocol->messages[message->kind].slots, body);
}

enum ap_kind ap_peek(const struct ap_protocol *protocol, struct bytes pdu)
{
    return pdu.size < 2 ? AP_UNKNOWN : find_kind(protocol, pdu.data[0] >> 5, pdu.data[1]);
}

const char *ap_name(const struct ap_protocol *protocol, enum ap_kind kind)
{
    return protocol->messages[kind].name ? protocol->messages[kind].name : "PDU";
}

struct label ap_verdict_label(const struct ap_verdict *verdict)
{
    struct label label;
    if (verdict->ie >= 0)
        snprintf(label.text, sizeof label.text, "IE %d is %s", verdict->ie, verdict->problem);
    else if (verdict->fault == AP_FAULT_UNKNOWN_PROCEDURE)
        snprintf(label.text, sizeof label.text, "%s %u", verdict->problem,
                 verdict->diagnostics.header.procedure);
    else
        snprintf(label.text, sizeof label.text, "%s", verdict->problem ? verdict->problem : "no fault");
    return label;
}
