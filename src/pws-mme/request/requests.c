/* This file builds lists of requests, including the write and the Kill that together update a warning. */
#include "requests.h"

#include "codec/cbs/names.h"

#include <string.h>

bool requests_add(struct requests *requests, const struct request *request, struct error *error)
{
    if (requests->count == requests->capacity) {
        struct request *items = arena_array(request->arena, 2 * requests->count + 1, sizeof *items);
        if (!items)
            return fail_no_memory(error);
        if (requests->count)
            memcpy(items, requests->items, requests->count * sizeof *items);
        *requests = (struct requests){requests->count, 2 * requests->count + 1, items};
    }
    requests->items[requests->count++] = *request;
    return true;
}

bool requests_add_kill(struct requests *requests, const struct request *like, struct warning_id id,
                       bool retires, struct error *error)
{
    struct request kill = {like->arena, ap_about(AP_KILL_REQUEST, id), .is_routine = like->is_routine,
                           .retires = retires};
    kill.message.area = like->message.area;
    ap_set(&kill.message, AP_AREA, like->message.area.count);
    return requests_add(requests, &kill, error);
}

bool requests_add_update(struct requests *requests, const struct request *write, struct error *error)
{
    struct request next = *write;
    next.message.serial = serial_after(write->message.serial);
    return requests_add(requests, &next, error) &&
           requests_add_kill(requests, write, ap_warning_id(&write->message), true, error);
}
