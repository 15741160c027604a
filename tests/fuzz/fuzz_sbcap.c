/*
 * This fuzzer decodes its input as SBc-AP and as S1AP, as pws-mme does. It checks that every refusal can be
 * encoded, and that a message survives being encoded and decoded again.
 */
#include "fuzz.h"

#include "codec/s1ap/s1ap.h"
#include "codec/sbcap/sbcap.h"

#include <string.h>

static void try_protocol(const struct ap_protocol *protocol, const struct ap_protocol *other,
                         struct bytes input)
{
    static const struct ap_options options = {.sender = AP_FROM_EITHER, .status_reports = true};
    struct arena arena = {0};
    struct ap_message message;
    struct ap_message reply;
    struct ap_verdict verdict;
    struct bytes first;
    struct bytes second;
    ap_decode(protocol, &options, input, &arena, &message, &verdict);
    if (!ap_is_usable(&verdict)) {
        if ((protocol == &sbcap ? sbcap_fault_reply : s1ap_fault_reply)(&message, &verdict, &reply))
            require(ap_encode(protocol, &reply, &arena, &first), "every refusal can be encoded");
    } else if (ap_encode(protocol, &message, &arena, &first)) {
        ap_encode(other, &message, &arena, &second);
        ap_decode(protocol, &options, first, &arena, &message, &verdict);
        require(verdict.fault < AP_FAULT_CONSTRUCTION && ap_encode(protocol, &message, &arena, &second),
                "we read what we write");
        require(first.size == second.size && !memcmp(first.data, second.data, first.size),
                "a second round changes nothing");
    }
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_protocol(&sbcap, &s1ap, (struct bytes){data, size});
    try_protocol(&s1ap, &sbcap, (struct bytes){data, size});
    return 0;
}
