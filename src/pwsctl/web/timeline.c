/*
 * This file connects to the daemon's radio socket as a monitor (a client that only watches), and keeps the
 * recent paging and SIB segments for the web page to draw.
 */
#include "timeline.h"

#include "io/jsonl/json.h"
#include "io/jsonl/unix.h"

#include <string.h>
#include <unistd.h>

/* One segment, or one period of paging, that the daemon handed to the radio. */
struct mark {
    msec at;
    json_int_t seq; /* the segment's `seq`, by which a later `failed` line refers to it */
    uint32_t cell;
    uint32_t paging_ms; /* how long the paging lasts; 0 if this is a segment */
    uint16_t message_id, serial;
    uint8_t segment, segments; /* the segment's number from 0, and how many the text has */
    /* The segment is repeated for phones that woke late, and is not part of a counted broadcast. */
    bool extra;
    bool failed; /* the eNB reported that it could not send it */
};

static void note_failure(struct timeline *timeline, json_int_t seq)
{
    struct mark *marks = BUFFER_ITEMS(&timeline->marks, struct mark);
    size_t at = BUFFER_COUNT(&timeline->marks, struct mark);
    while (at && marks[at - 1].seq != seq)
        at--;
    if (at)
        marks[at - 1].failed = true;
}

static void take_line(struct timeline *timeline, const json_t *line)
{
    bool is_paging = !strcmp(json_text(line, "type"), "page");
    if (!strcmp(json_text(line, "type"), "hello"))
        timeline->since = LESSER(timeline->since, json_whole(line, "time_ms"));
    if (!strcmp(json_text(line, "type"), "failed"))
        note_failure(timeline, json_whole(line, "seq"));
    if (!is_paging && strcmp(json_text(line, "type"), "si") != 0)
        return;
    struct mark mark = {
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
    if (BUFFER_COUNT(&timeline->marks, struct mark) >= TIMELINE_MAX_MARKS) {
        timeline->since = GREATER(timeline->since, BUFFER_ITEMS(&timeline->marks, struct mark)->at + 1);
        buffer_drain(&timeline->marks, sizeof mark);
    }
    while (timeline->marks.size &&
           BUFFER_ITEMS(&timeline->marks, struct mark)->at < mark.at - TIMELINE_WINDOW_MS)
        buffer_drain(&timeline->marks, sizeof mark);
    buffer_append(&timeline->marks, &mark, sizeof mark);
}

static void on_readable(struct ev_loop *loop, ev_io *reader, int events)
{
    struct timeline *timeline = CONTAINER_OF(reader, struct timeline, reader);
    if (!unix_receive(reader->fd, &timeline->in))
        timeline_close(timeline);
    for (json_t *line; (line = unix_take_json(&timeline->in)); json_decref(line))
        take_line(timeline, line);
}

void timeline_listen(struct timeline *timeline, const char *socket)
{
    if (ev_is_active(&timeline->reader) || !*socket)
        return;
    int fd = unix_connect(socket, &(struct error){""});
    if (fd < 0)
        return;
    timeline->since = NEVER;
    ev_io_init(&timeline->reader, on_readable, fd, EV_READ);
    ev_io_start(timeline->loop, &timeline->reader);
    if (!unix_send_json(fd, json_pack("{ss si ss}", "type", "hello", "version", 1, "role", "monitor")))
        timeline_close(timeline);
}

json_t *timeline_marks(const struct timeline *timeline, uint32_t cell, msec now)
{
    json_t *list = json_array();
    for (size_t i = 0; i < BUFFER_COUNT(&timeline->marks, struct mark); i++) {
        const struct mark *mark = &BUFFER_ITEMS(&timeline->marks, struct mark)[i];
        if (mark->cell == cell && mark->at >= now - TIMELINE_WINDOW_MS)
            json_array_append_new(list,
                                  json_pack("{sI si si si si si sb sb}", "at", (json_int_t)mark->at,
                                            "paging_ms", mark->paging_ms, "message_id", mark->message_id,
                                            "serial", mark->serial, "segment", mark->segment, "segments",
                                            mark->segments, "extra", mark->extra, "failed", mark->failed));
    }
    return list;
}

void timeline_close(struct timeline *timeline)
{
    if (ev_is_active(&timeline->reader)) {
        ev_io_stop(timeline->loop, &timeline->reader);
        close(timeline->reader.fd);
    }
    buffer_free(&timeline->in);
    buffer_free(&timeline->marks);
}
