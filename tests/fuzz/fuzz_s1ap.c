/*
 * This fuzzer feeds S1AP PDUs through the decoder into the warning table. The input holds several PDUs with
 * "\xffPDU" between them, and the clock advances after each.
 */
#include "fuzz.h"

#include "../support/rig.h"
#include "codec/s1ap/s1ap.h"

#include <string.h>

#define SEPARATOR "\xffPDU"
#define MAX_PDUS 24

static void check_answer(struct bytes answer)
{
    struct arena arena = {0};
    struct ap_message message;
    struct ap_verdict verdict;
    ap_decode(&s1ap, &(struct ap_options){.sender = AP_FROM_RADIO, .status_reports = true}, answer, &arena,
              &message, &verdict);
    require(!answer.size || verdict.fault == AP_FAULT_NONE, "what we send is faultless");
    arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct rig rig;
    rig_reuse(&rig);
    for (size_t at = 0, count = 0; at < size && count < MAX_PDUS; count++) {
        const uint8_t *end = memmem(data + at, size - at, SEPARATOR, strlen(SEPARATOR));
        size_t length = end ? (size_t)(end - data) - at : size - at;
        rig_deliver(&rig, (struct bytes){data + at, length});
        check_answer(rig_answer(&rig));
        rig_advance(&rig, (msec)(length % 16) * 250);
        at += length + strlen(SEPARATOR);
    }
    return 0;
}
