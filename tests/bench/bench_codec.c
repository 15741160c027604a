/*
 * bench_codec decode|serve FILE TIMES
 * This program decodes the PDU in FILE, or gives it to a daemon of three cells, TIMES times. It prints the
 * mean time for one PDU, in nanoseconds.
 */
#include "../support/rig.h"
#include "codec/s1ap/s1ap.h"
#include "io/os/clock.h"
#include "io/os/file.h"
#include "io/os/heap.h"

#include <stdlib.h>
#include <string.h>

static bool decode(struct bytes pdu, uint32_t times)
{
    struct arena arena = {0};
    struct ap_message message;
    struct ap_verdict verdict = {0};
    for (; times && verdict.fault == AP_FAULT_NONE; times--) {
        ap_decode(&s1ap, &(struct ap_options){.sender = AP_FROM_CORE}, pdu, &arena, &message, &verdict);
        arena_reset(&arena);
    }
    arena_free(&arena);
    return verdict.fault == AP_FAULT_NONE;
}

static bool serve(struct bytes pdu, uint32_t times)
{
    struct rig rig;
    rig_start(&rig, false);
    log_set_level(LEVEL_INFO);
    for (; times; times--)
        rig_deliver(&rig, pdu);
    bool answered = ap_peek(&s1ap, rig_answer(&rig)) == AP_WRITE_RESPONSE;
    rig_stop(&rig);
    return answered;
}

int main(int argc, char **argv)
{
    struct buffer pdu = {0};
    struct error error = {"see the top of bench_codec.c"};
    uint32_t times = 0;
    if (argc != 4 || !file_read(argv[2], MIB, &pdu, &error) ||
        !parse_number(argv[3], 1, UINT32_MAX, &times, &error))
        return complain(EXIT_FAILURE, "%s", error.text);
    heap_tune();
    int64_t start = monotonic_us();
    bool done = (strcmp(argv[1], "decode") ? serve : decode)(buffer_bytes(&pdu), times);
    printf("%.1f\n", (double)(monotonic_us() - start) * 1000 / times);
    buffer_free(&pdu);
    return done ? EXIT_SUCCESS : complain(EXIT_FAILURE, "the PDU was refused");
}
