/*
 * This fuzzer reads its input as a state file, as a CAP file and as GeoJSON, and makes the requests. The CAP
 * file is read twice, so that the merging of two versions of a message is exercised too.
 */
#include "fuzz.h"

#include "pws-mme/alerts/state.h"
#include "pws-mme/alerts/step.h"
#include "pws-mme/shapes/outlines.h"

static void check_state(const struct alerts *alerts)
{
    struct alerts again = {.arena = alerts->arena};
    struct buffer text = {0};
    struct error error;
    require(state_write(alerts, &text) && state_read(buffer_bytes(&text), 0, &again, &error),
            "a state reads back");
    require(again.messages.size == alerts->messages.size, "with all its messages");
    alerts_free(&again);
    buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct request options = {.arena = &arena, .now = "sent"};
    struct outlines outlines = {.arena = &arena};
    struct bytes coordinates = {0};
    struct requests requests = {0};
    struct alerts alerts = {.arena = &arena};
    struct intake intake = {&alerts, &options, {1800000000, false}, .requests = &requests};
    struct error error;
    if (!state_read((struct bytes){data, size}, intake.moment.now, &alerts, &error))
        alerts_free(&alerts);
    for (int i = 0; i < 2; i++) {
        struct buffer file = {0};
        buffer_append(&file, data, size);
        intake_take_text(&intake, "file", &file);
        buffer_free(&file);
    }
    require(intake_finish(&intake, &error) &&
                step_plan(&alerts, intake.moment, ALL_CHAINS, &requests, &error),
            "there is a plan");
    for (size_t i = 0; i < requests.count; i++) {
        struct bytes pdu;
        /* Only a state file gives an area here, and that may ask for a cell which no eNB has named. */
        require(request_encode(&requests.items[i], &(struct enb_facts){0}, &arena, &pdu, &error) ||
                    requests.items[i].message.area.count,
                "every request can be sent");
    }
    alerts_forget(&alerts, intake.moment);
    check_state(&alerts);
    if (outlines_from_geojson(&outlines, (struct bytes){data, size}, &error) &&
        outlines_fit(&outlines, &coordinates, true, &error))
        require(coordinates.size <= MAX_COORDINATES, "the shapes fit");
    alerts_free(&alerts);
    arena_free(&arena);
    return 0;
}
