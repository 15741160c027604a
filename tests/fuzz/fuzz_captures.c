/* Captures for pws-handset: pcap and pcapng, with MAC-LTE or GSMTAP inside. */
#include "fuzz.h"

#include "pws-handset/pcap/load.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct buffer pdus = {0};
    struct error error;
    FILE *file = size ? fmemopen((void *)data, size, "rb") : NULL;
    bool loaded = file && capture_load(file, &arena, &pdus, &error);
    const struct captured *captured = BUFFER_ITEMS(&pdus, struct captured);
    for (size_t i = 1; loaded && i < BUFFER_COUNT(&pdus, struct captured); i++)
        require(captured[i - 1].air_ms <= captured[i].air_ms && captured[i].pdu.size < size,
                "PDUs are whole and in order");
    buffer_free(&pdus);
    arena_free(&arena);
    return 0;
}
