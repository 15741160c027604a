/* CAP and GeoJSON, through to the requests. A CAP file is taken twice, so that it meets its own ledger. */
#include "fuzz.h"

#include "pws-mme/cap/translate.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct request options = {.arena = &arena, .now = "sent"};
    struct outlines outlines = {.arena = &arena};
    struct buffer file = {0};
    struct bytes coordinates = {0};
    struct requests requests = {0};
    struct cap_alert alert;
    struct error error;
    json_t *ledger = json_array();
    buffer_append(&file, data, size);
    if (cap_read(&file, &arena, &alert, &error) && cap_translate(&alert, &options, ledger, &requests, &error))
        cap_translate(&alert, &options, ledger, &requests, &error);
    for (size_t i = 0; i < requests.count; i++) {
        struct bytes pdu;
        require(request_encode(&requests.items[i], &(struct enb_facts){0}, &arena, &pdu, &error),
                "every request can be sent");
    }
    if (outlines_from_geojson(&outlines, (struct bytes){data, size}, &error) &&
        outlines_fit(&outlines, &coordinates, &error))
        require(coordinates.size <= MAX_COORDINATES, "the shapes fit");
    json_decref(ledger);
    buffer_free(&file);
    arena_free(&arena);
    return 0;
}
