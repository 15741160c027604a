/* This fuzzer gives pws-handset's reader pcap and pcapng files, and decodes each PDU that the reader finds.
 */
#include "fuzz.h"

#include "codec/rrc/rrc.h"
#include "pws-handset/pcap/pdus.h"

static bool check_pdu(void *file_size, const struct captured *captured)
{
    struct arena arena = {0};
    struct rrc_si_message message;
    require(captured->air_ms >= 0 && captured->pdu.size && captured->pdu.size < *(size_t *)file_size,
            "each PDU has a time, and is part of the file");
    rrc_decode_si_message(captured->pdu, &arena, &message);
    for (size_t i = 0; i < message.count; i++)
        require(message.segments[i].number < MAX_SEGMENTS, "a segment's number is in range");
    arena_free(&arena);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    FILE *file = size ? fmemopen((void *)data, size, "rb") : NULL;
    if (file)
        pdus_read(&(struct pdu_reader){.take = check_pdu, .owner = &size}, file, &error);
    return 0;
}
