/* The names of S1AP's causes, and Time To Wait. */
#include "codec/s1ap/s1ap.h"

#include <stdio.h>

const struct word s1ap_cause_words[] = {
    {"transfer-syntax-error", S1AP_TRANSFER_SYNTAX_ERROR},
    {"abstract-syntax-error-reject", S1AP_ABSTRACT_SYNTAX_REJECT},
    {"abstract-syntax-error-ignore-and-notify", S1AP_ABSTRACT_SYNTAX_NOTIFY},
    {"message-not-compatible-with-receiver-state", S1AP_NOT_COMPATIBLE_WITH_STATE},
    {"semantic-error", S1AP_SEMANTIC_ERROR},
    {"abstract-syntax-error-falsely-constructed-message", S1AP_FALSELY_CONSTRUCTED},
    {"unspecified", S1AP_PROTOCOL_UNSPECIFIED},
    {"control-processing-overload", S1AP_PROCESSING_OVERLOAD},
    {"hardware-failure", S1AP_CAUSE(S1AP_MISC, 2)},
    {"om-intervention", S1AP_CAUSE(S1AP_MISC, 3)},
    {"unknown-PLMN", S1AP_CAUSE(S1AP_MISC, 5)},
    {0},
};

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
