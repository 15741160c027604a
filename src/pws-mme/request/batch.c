/* Lists of requests, and the two that make an update. */
#include "batch.h"

#include "codec/cbs/names.h"

#include <string.h>

bool batch_add(struct batch *batch, const struct request *request, struct error *error)
{
    if (batch->count == batch->capacity) {
        struct request *items = arena_array(request->arena, 2 * batch->count + 1, sizeof *items);
        if (!items)
            return fail_no_memory(error);
        if (batch->count)
            memcpy(items, batch->items, batch->count * sizeof *items);
        *batch = (struct batch){batch->count, 2 * batch->count + 1, items};
    }
    batch->items[batch->count++] = *request;
    return true;
}

bool batch_add_kill(struct batch *batch, const struct request *like, struct warning_id id, bool retires,
                    struct error *error)
{
    struct request kill = {like->arena, ap_about(AP_KILL_REQUEST, id), .retires = retires};
    kill.message.area = like->message.area;
    ap_set(&kill.message, AP_AREA, like->message.area.count);
    return batch_add(batch, &kill, error);
}

bool batch_add_update(struct batch *batch, const struct request *write, struct error *error)
{
    struct request next = *write;
    next.message.serial = serial_after(write->message.serial);
    return batch_add(batch, &next, error) &&
           batch_add_kill(batch, write, ap_warning_id(&write->message), true, error);
}
