/*
 * This file encodes SIB10 to SIB12 and Paging with asn1c. The asn1c structs are built on the stack and point
 * at the caller's octets, so nothing has to be freed.
 */
#include "codec/rrc/rrc.h"

#include <BCCH-DL-SCH-Message.h>
#include <PCCH-Message.h>

#define LARGEST_PDU ((size_t)MAX_SI_BITS / 8 + 8)

static OCTET_STRING_t octet_string(const uint8_t *data, size_t size)
{
    return (OCTET_STRING_t){.buf = (uint8_t *)data, .size = (int)size};
}

static BIT_STRING_t bit_string(uint8_t octets[static 2], uint16_t number)
{
    octets[0] = (uint8_t)(number >> 8);
    octets[1] = (uint8_t)number;
    return (BIT_STRING_t){.buf = octets, .size = 2};
}

static bool encode(asn_TYPE_descriptor_t *type, void *message, struct buffer *out)
{
    uint8_t *room = buffer_reserve(out, LARGEST_PDU);
    ssize_t bits = room ? uper_encode_to_buffer(type, message, room, LARGEST_PDU).encoded : -1;
    if (bits < 0)
        out->failed = true;
    else
        out->size += ((size_t)bits + 7) / 8;
    return bits >= 0;
}

static bool encode_system_information(SIB_t *sib, struct buffer *out)
{
    SystemInformation_t information = {
        .present = SystemInformation_PR_r8,
        .choice.r8.sibs.list = {.array = &sib, .count = 1},
    };
    BCCH_DL_SCH_Message_t message = {
        .present = BCCH_DL_SCH_Message_PR_c1,
        .choice.c1 = {.present = BCCH_DL_SCH_Message__c1_PR_systemInformation,
                      .choice.systemInformation = information},
    };
    return encode(&asn_DEF_BCCH_DL_SCH_Message, &message, out);
}

bool rrc_encode_sib(const struct rrc_segment *segment, struct buffer *out)
{
    const struct payload *payload = &segment->payload;
    uint8_t octets[2][2];
    uint8_t type[] = {(uint8_t)(payload->warning_type >> 8), (uint8_t)payload->warning_type};
    OCTET_STRING_t body = octet_string(payload->body.data, payload->body.size);
    OCTET_STRING_t dcs = octet_string(&payload->dcs, 1);
    OCTET_STRING_t coordinates = octet_string(payload->coordinates.data, payload->coordinates.size);
    Segment_t common = {
        .messageIdentifier = bit_string(octets[0], payload->id.message_id),
        .serialNumber = bit_string(octets[1], payload->id.serial),
        .last = segment->last,
        .number = (long)segment->number,
        .text = body,
    };
    SIB12Additions_t additions = {.coordinatesSegment = &coordinates};
    SIB_t sib = {0};

    if (payload->sib == SIB10) {
        sib.present = SIB_PR_sib10;
        sib.choice.sib10 = (SIB10_t){.messageIdentifier = common.messageIdentifier,
                                     .serialNumber = common.serialNumber,
                                     .warningType = octet_string(type, sizeof type),
                                     .securityInfo = body.size ? &body : NULL};
    } else if (payload->sib == SIB11) {
        sib.present = SIB_PR_sib11;
        sib.choice.sib11 = (SIB11_t){.segment = common, .dataCodingScheme = segment->has_dcs ? &dcs : NULL};
    } else {
        sib.present = SIB_PR_sib12;
        sib.choice.sib12 = (SIB12_t){.segment = common,
                                     .dataCodingScheme = segment->has_dcs ? &dcs : NULL,
                                     .r15 = coordinates.size ? &additions : NULL};
    }
    return encode_system_information(&sib, out);
}

bool rrc_encode_paging(bool etws, bool cmas, struct buffer *out)
{
    NULL_t indication = 0;
    PagingV920_t v920 = {.cmasIndication = &indication};
    PagingV890_t v890 = {.v920 = &v920};
    PCCH_Message_t message = {
        .present = PCCH_Message_PR_paging,
        .choice.paging = {.etwsIndication = etws ? &indication : NULL, .v890 = cmas ? &v890 : NULL},
    };
    return encode(&asn_DEF_PCCH_Message, &message, out);
}
