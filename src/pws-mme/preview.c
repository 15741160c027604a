/* This file implements --dry-run and --check, which print the requests instead of sending them. */
#include "verbs.h"

#include "codec/cbs/describe.h"
#include "codec/s1ap/s1ap.h"
#include "codec/sbcap/sbcap.h"
#include "io/cli/alert.h"

#include <stdio.h>
#include <stdlib.h>

static void describe_write(json_t *object, const struct ap_message *message)
{
    bool concurrent = ap_has(message, AP_CONCURRENT);
    struct payload payload = {ap_warning_id(message),
                              SIB10,
                              (uint16_t)message->warning_type,
                              (uint8_t)message->dcs,
                              message->contents,
                              message->coordinates};
    json_object_update_new(object, json_pack("{si si sb}", "period_s",
                                             GREATER(message->period, message->extended_period), "count",
                                             message->count, "concurrent", concurrent));
    if (ap_has(message, AP_WARNING_TYPE))
        describe_payload(object, &payload);
    payload.sib = sib_of_text(message->message_id, concurrent);
    if (ap_has(message, AP_CONTENTS))
        describe_payload(object, &payload);
}

static void print_for_people(const json_t *object, const struct request *request, const struct area *area)
{
    const struct ap_message *message = &request->message;
    print_text(STRONG, json_text(object, "message"));
    if (ap_names_warning(message))
        printf(" for %s",
               ap_has(message, AP_KILL_ALL) ? "all warnings" : warning_label(ap_warning_id(message)).text);
    if (message->kind != AP_RESET)
        printf(" to %s", area_label(area).text);
    if (message->kind == AP_WRITE_REQUEST) {
        fputs("\n  ", stdout);
        print_schedule(object);
    } else {
        putchar('\n');
    }
    print_alert(object);
}

static void print_request(const struct invocation *invocation, const struct request *request)
{
    struct enb_facts known = {.plmn = invocation->enbs.default_plmn};
    struct arena arena = {0};
    struct buffer hex = {0};
    struct error error;
    struct area area = request->message.area;
    struct bytes pdu = {0};
    json_t *object =
        json_pack("{ss}", "message", ap_name(invocation->as_cbc ? &sbcap : &s1ap, request->message.kind));
    /*
     * The PDU is left out if the area names a cell or a TAI as "first" or "second" of those that the eNB
     * serves, since no eNB is connected.
     */
    if (area_resolve(&request->message.area, &known, &arena, &area, &error) &&
        (invocation->as_cbc ? request_encode_as_cbc(request, known.plmn, &arena, &pdu, &error)
                            : request_encode(request, &known, &arena, &pdu, &error)) &&
        buffer_append_hex(&hex, pdu))
        json_object_set_new(object, "pdu", json_string(buffer_text(&hex)));
    if (ap_names_warning(&request->message))
        json_object_update_new(object, json_pack("{si si}", "message_id", request->message.message_id,
                                                 "serial", request->message.serial));
    if (request->message.kind == AP_WRITE_REQUEST)
        describe_write(object, &request->message);
    if (invocation->json)
        print_json_line(object);
    else
        print_for_people(object, request, &area);
    json_decref(object);
    buffer_free(&hex);
    arena_free(&arena);
}

static void print_requests(const struct invocation *invocation, const struct requests *requests)
{
    for (size_t i = 0; i < requests->count; i++)
        print_request(invocation, &requests->items[i]);
}

int verb_print(struct invocation *invocation)
{
    print_requests(invocation, &invocation->requests);
    for (size_t i = 0; i < invocation->scenario_count; i++)
        for (size_t j = 0; j < invocation->scenarios[i].steps.count; j++)
            print_requests(invocation, &invocation->scenarios[i].steps.items[j].requests);
    return fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
