/* This file decodes the warning SIBs and Paging, as a phone does. pws-handset uses it. */
#include "codec/rrc/rrc.h"

#include "uper.h"

#include <BCCH-DL-SCH-Message.h>
#include <PCCH-Message.h>

static uint16_t number_of(const uint8_t *octets)
{
    return (uint16_t)(octets[0] << 8 | octets[1]);
}

static bool keep(struct arena *arena, const OCTET_STRING_t *string, struct bytes *bytes)
{
    if (string)
        *bytes = (struct bytes){arena_copy(arena, string->buf, (size_t)string->size), (size_t)string->size};
    return !string || bytes->data;
}

static bool read_segment(const Segment_t *common, const OCTET_STRING_t *dcs, struct arena *arena,
                         struct rrc_segment *segment)
{
    segment->payload.id =
        (struct warning_id){number_of(common->messageIdentifier.buf), number_of(common->serialNumber.buf)};
    segment->payload.dcs = dcs ? dcs->buf[0] : 0;
    segment->has_dcs = dcs;
    segment->number = (unsigned)common->number;
    segment->last = common->last;
    return keep(arena, &common->text, &segment->payload.body);
}

static bool read_sib(const SIB_t *sib, struct arena *arena, struct rrc_segment *segment)
{
    struct payload *payload = &segment->payload;
    const SIB10_t *sib10 = &sib->choice.sib10;
    const SIB12_t *sib12 = &sib->choice.sib12;
    *segment = (struct rrc_segment){.last = true};
    switch (sib->present) {
    case SIB_PR_sib10:
        payload->sib = SIB10;
        payload->id =
            (struct warning_id){number_of(sib10->messageIdentifier.buf), number_of(sib10->serialNumber.buf)};
        payload->warning_type = number_of(sib10->warningType.buf);
        return keep(arena, sib10->securityInfo, &payload->body);
    case SIB_PR_sib11:
        payload->sib = SIB11;
        return read_segment(&sib->choice.sib11.segment, sib->choice.sib11.dataCodingScheme, arena, segment);
    case SIB_PR_sib12:
        payload->sib = SIB12;
        return read_segment(&sib12->segment, sib12->dataCodingScheme, arena, segment) &&
               keep(arena, sib12->r15 ? sib12->r15->coordinatesSegment : NULL, &payload->coordinates);
    default:
        return false;
    }
}

/* Decodes the SIB that begins at bit *at, and moves *at past it. Returns false unless it is a warning SIB. */
static bool take_sib(struct bytes pdu, size_t *at, struct arena *arena, struct rrc_segment *segment)
{
    void *sib = NULL;
    bool read = uper_read_at(&asn_DEF_SIB, pdu, at, &sib) && read_sib(sib, arena, segment);
    ASN_STRUCT_FREE(asn_DEF_SIB, sib);
    return read;
}

/*
 * The SIBs are decoded one by one, so that a SIB that we do not know cannot hide those before it. They follow
 * nine bits: three CHOICE bits that are 0 for SystemInformation-r8, one presence bit, and the number of SIBs
 * minus 1.
 */
void rrc_decode_si_message(struct bytes pdu, struct arena *arena, struct rrc_si_message *message)
{
    bool is_system_information = pdu.size >= 2 && !(pdu.data[0] & 0xe0);
    size_t sibs = is_system_information ? 1U + ((pdu.data[0] & 0xfU) << 1 | pdu.data[1] >> 7) : 0;
    size_t at = 9;
    message->count = 0;
    while (message->count < sibs && take_sib(pdu, &at, arena, &message->segments[message->count]))
        message->count++;
    message->has_unread_sibs = message->count + 1 < sibs;
}

bool rrc_decode_sib(struct bytes pdu, struct arena *arena, struct rrc_segment *segment)
{
    struct rrc_si_message message;
    rrc_decode_si_message(pdu, arena, &message);
    if (message.count)
        *segment = message.segments[0];
    return message.count;
}

bool rrc_decode_paging(struct bytes pdu, bool *etws, bool *cmas)
{
    void *decoded = NULL;
    bool read = uper_read(&asn_DEF_PCCH_Message, pdu, &decoded);
    const PCCH_Message_t *message = decoded;
    const Paging_t *paging =
        read && message->present == PCCH_Message_PR_paging ? &message->choice.paging : NULL;
    *etws = paging && paging->etwsIndication;
    *cmas = paging && paging->v890 && paging->v890->v920 && paging->v890->v920->cmasIndication;
    ASN_STRUCT_FREE(asn_DEF_PCCH_Message, decoded);
    return paging;
}
