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

static const SIB_t *first_sib(const BCCH_DL_SCH_Message_t *message)
{
    const SystemInformation_t *information = &message->choice.c1.choice.systemInformation;
    bool has_sibs = message->present == BCCH_DL_SCH_Message_PR_c1 &&
                    message->choice.c1.present == BCCH_DL_SCH_Message__c1_PR_systemInformation &&
                    information->present == SystemInformation_PR_r8;
    return has_sibs ? information->choice.r8.sibs.list.array[0] : NULL;
}

bool rrc_decode_sib(struct bytes pdu, struct arena *arena, struct rrc_segment *segment)
{
    void *message = NULL;
    bool decoded = uper_read(&asn_DEF_BCCH_DL_SCH_Message, pdu, &message);
    const SIB_t *sib = decoded ? first_sib(message) : NULL;
    bool read = sib && read_sib(sib, arena, segment);
    ASN_STRUCT_FREE(asn_DEF_BCCH_DL_SCH_Message, message);
    return read;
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
