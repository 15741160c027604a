/* This file formats the event lines that `pwsctl watch` receives. */
#include "watch.h"

#include "io/os/clock.h"

void watch_publish(struct watch *watch, json_t *event)
{
    json_object_update_new(event, json_pack("{ss ss sI}", "type", "event", "time", wall_label(wall_ms()).text,
                                            "time_ms", (json_int_t)clock_shown(watch->clock)));
    json_append(&watch->lines, event);
    buffer_append(&watch->lines, "\n", 1);
}
