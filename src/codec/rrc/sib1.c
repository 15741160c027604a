/* This file reads the SI windows of the warning SIBs from a SIB1, and builds a SIB1 for a simulated cell. */
#include "codec/rrc/sib1.h"

#include "uper.h"

#include <BCCH-DL-SCH-Message.h>

#define SIB10_TYPE 7
#define MAX_SI_MESSAGES 32
#define LARGEST_SIB1 (MAX_SI_BITS / 8)

static const uint32_t window_lengths_ms[] = {1, 2, 5, 10, 15, 20, 40};

/* Returns the warning SIB of an entry in sib-MappingInfo, or SIB_COUNT for any other SIB. */
static enum sib warning_sib_of(const SIBType_t *type)
{
    long sib = type->present == SIBType_PR_root ? type->choice.root - SIB10_TYPE : -1;
    return sib >= 0 && sib < SIB_COUNT ? (enum sib)sib : SIB_COUNT;
}

static void find_windows(const SIB1_t *sib1, struct sib1_schedule *schedule)
{
    uint32_t length = window_lengths_ms[sib1->windowLength];
    for (int i = 0; i < sib1->schedulingInfoList.list.count; i++) {
        const SchedulingInfo_t *entry = sib1->schedulingInfoList.list.array[i];
        bool carries[SIB_COUNT + 1] = {[SIB_COUNT] = i == 0}; /* the first SI message always has SIB2 */
        for (int j = 0; j < entry->mapping.list.count; j++)
            carries[warning_sib_of(entry->mapping.list.array[j])] = true;
        for (enum sib sib = 0; sib < SIB_COUNT; sib++) {
            if (!carries[sib])
                continue;
            schedule->windows[sib] = (struct si_window){(uint32_t)i * length, length,
                                                        (uint32_t)MIN_SI_PERIOD_MS << entry->periodicity};
            schedule->shares_message[sib] = carries[SIB_COUNT];
        }
    }
}

bool rrc_decode_sib1(struct bytes pdu, struct sib1_schedule *schedule)
{
    void *decoded = NULL;
    bool read = uper_read(&asn_DEF_BCCH_DL_SCH_Message, pdu, &decoded);
    const BCCH_DL_SCH_Message_t *message = decoded;
    read = read && message->present == BCCH_DL_SCH_Message_PR_c1 &&
           message->choice.c1.present == BCCH_DL_SCH_Message__c1_PR_sib1;
    const SIB1_t *sib1 = read ? &message->choice.c1.choice.sib1 : NULL;
    read = read && sib1->windowLength < (long)ARRAY_LEN(window_lengths_ms);
    if (read) {
        *schedule = (struct sib1_schedule){.cell = (uint32_t)sib1->access.cellIdentity};
        find_windows(sib1, schedule);
    }
    ASN_STRUCT_FREE(asn_DEF_BCCH_DL_SCH_Message, decoded);
    return read;
}

static bool append_message(const SIB1_t *sib1, struct buffer *out)
{
    BCCH_DL_SCH_Message_t message = {.present = BCCH_DL_SCH_Message_PR_c1};
    message.choice.c1.present = BCCH_DL_SCH_Message__c1_PR_sib1;
    message.choice.c1.choice.sib1 = *sib1;
    uint8_t *room = buffer_reserve(out, LARGEST_SIB1);
    ssize_t bits =
        room ? uper_encode_to_buffer(&asn_DEF_BCCH_DL_SCH_Message, &message, room, LARGEST_SIB1).encoded : -1;
    if (bits > 0)
        out->size += ((size_t)bits + 7) / 8;
    return bits > 0;
}

bool rrc_encode_sib1(const struct plain_sib1 *cell, struct buffer *out)
{
    struct label name = plmn_label(key_plmn(cell->ecgi));
    MCC_t mcc = {.first = name.text[0] - '0', .second = name.text[1] - '0', .third = name.text[2] - '0'};
    Digit_t digits[] = {name.text[4] - '0', name.text[5] - '0', name.text[6] - '0'};
    Digit_t *mnc[] = {&digits[0], &digits[1], &digits[2]};
    BroadcastPLMN_t plmn = {
        .mcc = &mcc, .mnc.list = {.array = mnc, .count = name.text[6] ? 3 : 2}, .notReserved = true};
    BroadcastPLMN_t *plmns[] = {&plmn};
    SchedulingInfo_t entry = {.periodicity = __builtin_ctz(cell->si_period_ms / MIN_SI_PERIOD_MS)};
    SchedulingInfo_t *entries[MAX_SI_MESSAGES];
    TDDConfig_t tdd = {.assignment = (long)cell->subframe_assignment};
    SIB1_t sib1 = {
        .access = {.plmns.list = {.array = plmns, .count = 1},
                   .tac = (long)cell->tac,
                   .cellIdentity = (long)key_number(cell->ecgi),
                   .notBarred = true},
        .selection.rxLevelMin = -65,
        .band = cell->tdd ? 38 : 7,
        .schedulingInfoList.list = {.array = entries,
                                    .count = (int)LESSER(cell->si_messages, MAX_SI_MESSAGES)},
        .tddConfig = cell->tdd ? &tdd : NULL,
    };
    for (size_t i = 0; i < MAX_SI_MESSAGES; i++)
        entries[i] = &entry;
    while (sib1.windowLength + 1 < (long)ARRAY_LEN(window_lengths_ms) &&
           window_lengths_ms[sib1.windowLength] < cell->window_ms)
        sib1.windowLength++;
    return append_message(&sib1, out);
}
