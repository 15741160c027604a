/* Making the lines that watchers get. */
#include "watch.h"

void watch_publish(struct watch *watch, json_t *event)
{
    json_object_update_new(
        event, json_pack("{ss sI}", "type", "event", "time_ms", (json_int_t)clock_shown(watch->clock)));
    json_append(&watch->lines, event);
    buffer_append(&watch->lines, "\n", 1);
}
