/* Monitoring the radio socket for the page's timeline. */
#include "air.h"

#include "io/jsonl/json.h"
#include "io/jsonl/unix.h"

#include <string.h>
#include <unistd.h>

struct air_mark {
    msec at;
    json_int_t seq;
    uint32_t cell, paging_ms; /* 0 for a segment */
    uint16_t message_id, serial;
    uint8_t segment, segments;
    bool extra, failed;
};

static void note_failure(struct air *air, json_int_t seq)
{
    struct air_mark *marks = BUFFER_ITEMS(&air->marks, struct air_mark);
    size_t at = BUFFER_COUNT(&air->marks, struct air_mark);
    while (at && marks[at - 1].seq != seq)
        at--;
    if (at)
        marks[at - 1].failed = true;
}

static void take_line(struct air *air, const json_t *line)
{
    bool is_paging = !strcmp(json_text(line, "type"), "page");
    if (!strcmp(json_text(line, "type"), "failed"))
        note_failure(air, json_whole(line, "seq"));
    if (!is_paging && strcmp(json_text(line, "type"), "si") != 0)
        return;
    struct air_mark mark = {
        json_whole(line, "time_ms"),
        json_whole(line, "seq"),
        (uint32_t)json_whole(line, "cell"),
        is_paging ? (uint32_t)json_whole(line, "duration_ms") : 0,
        (uint16_t)json_whole(line, "message_id"),
        (uint16_t)json_whole(line, "serial"),
        (uint8_t)json_whole(line, "segment"),
        (uint8_t)json_whole(line, "segments"),
        json_is_true(json_object_get(line, "extra")),
        false,
    };
    while (air->marks.size && (BUFFER_COUNT(&air->marks, struct air_mark) >= AIR_MAX_MARKS ||
                               BUFFER_ITEMS(&air->marks, struct air_mark)->at < mark.at - AIR_WINDOW_MS))
        buffer_drain(&air->marks, sizeof mark);
    buffer_append(&air->marks, &mark, sizeof mark);
}

static void on_readable(struct ev_loop *loop, ev_io *reader, int events)
{
    struct air *air = CONTAINER_OF(reader, struct air, reader);
    if (!unix_receive(reader->fd, &air->in))
        air_close(air);
    for (json_t *line; (line = unix_take_json(&air->in)); json_decref(line))
        take_line(air, line);
}

bool air_listen(struct air *air, const char *socket)
{
    struct error error;
    if (ev_is_active(&air->reader))
        return true;
    int fd = *socket ? unix_connect(socket, &error) : -1;
    if (fd < 0)
        return false;
    ev_io_init(&air->reader, on_readable, fd, EV_READ);
    ev_io_start(air->loop, &air->reader);
    return unix_send_json(fd, json_pack("{ss si ss}", "type", "hello", "version", 1, "role", "monitor"));
}

json_t *air_marks(const struct air *air, uint32_t cell, msec now)
{
    json_t *list = json_array();
    for (size_t i = 0; i < BUFFER_COUNT(&air->marks, struct air_mark); i++) {
        const struct air_mark *mark = &BUFFER_ITEMS(&air->marks, struct air_mark)[i];
        if (mark->cell == cell && mark->at >= now - AIR_WINDOW_MS)
            json_array_append_new(list,
                                  json_pack("{sI si si si si si sb sb}", "at", (json_int_t)mark->at,
                                            "paging_ms", mark->paging_ms, "message_id", mark->message_id,
                                            "serial", mark->serial, "segment", mark->segment, "segments",
                                            mark->segments, "extra", mark->extra, "failed", mark->failed));
    }
    return list;
}

void air_close(struct air *air)
{
    if (ev_is_active(&air->reader)) {
        ev_io_stop(air->loop, &air->reader);
        close(air->reader.fd);
    }
    buffer_free(&air->in);
    buffer_free(&air->marks);
}
