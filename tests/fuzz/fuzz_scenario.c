/*
 * This fuzzer reads its input as a scenario, and checks that every request in a valid scenario can be
 * encoded.
 */
#include "fuzz.h"

#include "pws-mme/scenario/scenario.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint64_t keys[] = {1, 2};
    static const struct enb_facts known = {
        .served = {{AREA_CELLS, 2, keys}, {AREA_TAIS, 2, keys}, {AREA_EAIS, 2, keys}}};
    struct arena arena = {0};
    struct scenario scenario;
    struct error error;
    struct bytes pdu;
    /*
     * Skip input that could hold a path, so that the scenario cannot name a file outside the current folder.
     */
    if (size && (memchr(data, '/', size) || memchr(data, '\\', size)))
        return 0;
    bool read = scenario_read("/dev/null/f", &(struct bytes){data, size}, &arena, &scenario, &error);
    for (size_t i = 0; read && i < LESSER(scenario.steps.count, 16); i++)
        if (scenario.steps.items[i].action == DO_REQUEST)
            require(request_encode(&scenario.steps.items[i].request, &known, &arena, &pdu, &error),
                    "what was checked can be sent");
    arena_free(&arena);
    return 0;
}
