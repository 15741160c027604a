/* This file names the values of the S1AP Cause IE, and converts Time To Wait to seconds. */
#include "codec/s1ap/s1ap.h"

#include <stdio.h>

#define RADIO(value) S1AP_CAUSE(S1AP_RADIO_NETWORK, value)

/*
 * The causes of TS 36.413 9.2.1.3. Every group has an "unspecified"; here that name means the protocol
 * group's.
 */
/* clang-format off */
const struct word s1ap_cause_words[] = {
    {"transfer-syntax-error", S1AP_TRANSFER_SYNTAX_ERROR},
    {"abstract-syntax-error-reject", S1AP_ABSTRACT_SYNTAX_REJECT},
    {"abstract-syntax-error-ignore-and-notify", S1AP_ABSTRACT_SYNTAX_NOTIFY},
    {"message-not-compatible-with-receiver-state", S1AP_NOT_COMPATIBLE_WITH_STATE},
    {"semantic-error", S1AP_SEMANTIC_ERROR},
    {"abstract-syntax-error-falsely-constructed-message", S1AP_FALSELY_CONSTRUCTED},
    {"unspecified", S1AP_PROTOCOL_UNSPECIFIED},
    {"radioNetwork-unspecified", RADIO(0)},
    {"tx2relocoverall-expiry", RADIO(1)},
    {"successful-handover", RADIO(2)},
    {"release-due-to-eutran-generated-reason", RADIO(3)},
    {"handover-cancelled", RADIO(4)},
    {"partial-handover", RADIO(5)},
    {"ho-failure-in-target-EPC-eNB-or-target-system", RADIO(6)},
    {"ho-target-not-allowed", RADIO(7)},
    {"tS1relocoverall-expiry", RADIO(8)},
    {"tS1relocprep-expiry", RADIO(9)},
    {"cell-not-available", RADIO(10)},
    {"unknown-targetID", RADIO(11)},
    {"no-radio-resources-available-in-target-cell", RADIO(12)},
    {"unknown-mme-ue-s1ap-id", RADIO(13)},
    {"unknown-enb-ue-s1ap-id", RADIO(14)},
    {"unknown-pair-ue-s1ap-id", RADIO(15)},
    {"handover-desirable-for-radio-reason", RADIO(16)},
    {"time-critical-handover", RADIO(17)},
    {"resource-optimisation-handover", RADIO(18)},
    {"reduce-load-in-serving-cell", RADIO(19)},
    {"user-inactivity", RADIO(20)},
    {"radio-connection-with-ue-lost", RADIO(21)},
    {"load-balancing-tau-required", RADIO(22)},
    {"cs-fallback-triggered", RADIO(23)},
    {"ue-not-available-for-ps-service", RADIO(24)},
    {"radio-resources-not-available", RADIO(25)},
    {"failure-in-radio-interface-procedure", RADIO(26)},
    {"invalid-qos-combination", RADIO(27)},
    {"interrat-redirection", RADIO(28)},
    {"interaction-with-other-procedure", RADIO(29)},
    {"unknown-E-RAB-ID", RADIO(30)},
    {"multiple-E-RAB-ID-instances", RADIO(31)},
    {"encryption-and-or-integrity-protection-algorithms-not-supported", RADIO(32)},
    {"s1-intra-system-handover-triggered", RADIO(33)},
    {"s1-inter-system-handover-triggered", RADIO(34)},
    {"x2-handover-triggered", RADIO(35)},
    {"redirection-towards-1xRTT", RADIO(36)},
    {"not-supported-QCI-value", RADIO(37)},
    {"invalid-CSG-Id", RADIO(38)},
    {"release-due-to-pre-emption", RADIO(39)},
    {"n26-interface-not-available", RADIO(40)},
    {"insufficient-ue-capabilities", RADIO(41)},
    {"maximum-bearer-pre-emption-rate-exceeded", RADIO(42)},
    {"up-integrity-protection-not-possible", RADIO(43)},
    {"transport-resource-unavailable", S1AP_CAUSE(S1AP_TRANSPORT, 0)},
    {"transport-unspecified", S1AP_CAUSE(S1AP_TRANSPORT, 1)},
    {"normal-release", S1AP_CAUSE(S1AP_NAS, 0)},
    {"authentication-failure", S1AP_CAUSE(S1AP_NAS, 1)},
    {"detach", S1AP_CAUSE(S1AP_NAS, 2)},
    {"nas-unspecified", S1AP_CAUSE(S1AP_NAS, 3)},
    {"csg-subscription-expiry", S1AP_CAUSE(S1AP_NAS, 4)},
    {"uE-not-in-PLMN-serving-area", S1AP_CAUSE(S1AP_NAS, 5)},
    {"control-processing-overload", S1AP_CAUSE(S1AP_MISC, 0)},
    {"not-enough-user-plane-processing-resources", S1AP_CAUSE(S1AP_MISC, 1)},
    {"hardware-failure", S1AP_CAUSE(S1AP_MISC, 2)},
    {"om-intervention", S1AP_CAUSE(S1AP_MISC, 3)},
    {"misc-unspecified", S1AP_CAUSE(S1AP_MISC, 4)},
    {"unknown-PLMN", S1AP_CAUSE(S1AP_MISC, 5)},
    {0},
};
/* clang-format on */

struct label s1ap_cause_label(uint32_t cause)
{
    static const char *const groups[] = {"radioNetwork", "transport", "nas", "protocol", "misc"};
    const char *name = word_name(s1ap_cause_words, cause);
    struct label label;
    if (name)
        snprintf(label.text, sizeof label.text, "%s", name);
    else
        snprintf(label.text, sizeof label.text, "%s %u", groups[cause >> 8], cause & 0xff);
    return label;
}

unsigned s1ap_seconds_to_wait(const struct ap_message *failure)
{
    static const unsigned seconds[] = {1, 2, 5, 10, 20, 60};
    return ap_has(failure, AP_TIME_TO_WAIT) ? seconds[failure->time_to_wait] : 0;
}
