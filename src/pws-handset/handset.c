/* A phone in each cell, listening on the radio socket. */
#include "handset.h"

#include "base/text.h"
#include "codec/cbs/describe.h"
#include "io/cli/alert.h"
#include "io/jsonl/protocols.h"
#include "io/jsonl/unix.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "phone.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_wanted(const struct handset *handset, uint32_t cell)
{
    for (size_t i = 0; i < json_array_size(handset->cells); i++)
        if (json_integer_value(json_array_get(handset->cells, i)) == cell)
            return true;
    return !handset->cells;
}

static struct phone *phone_in(struct handset *handset, uint32_t cell)
{
    uint32_t index = keymap_get(&handset->phone_index, cell);
    if (index != KEYMAP_ABSENT)
        return BUFFER_ITEMS(&handset->phones, struct phone *)[index];
    index = (uint32_t)BUFFER_COUNT(&handset->phones, struct phone *);
    struct phone *phone = is_wanted(handset, cell) ? calloc(1, sizeof *phone) : NULL;
    if (phone && buffer_append(&handset->phones, &phone, sizeof(struct phone *)))
        return keymap_put(&handset->phone_index, cell, index) ? phone : NULL;
    free(phone);
    return NULL;
}

static void on_alert(void *context, const struct payload *payload)
{
    struct handset *handset = context;
    const struct mark *heard = &handset->heard;
    json_t *alert = json_pack("{ss sI si si si si}", "type", "alert", "time_ms", (json_int_t)heard->start,
                              "cell", heard->cell, "sib", sib_number(payload->sib), "message_id",
                              payload->id.message_id, "serial", payload->id.serial);
    describe_payload(alert, payload);
    if (handset->json) {
        print_json_line(alert);
    } else {
        printf("%.2f s, cell 0x%x: ", (double)heard->start / 1000, heard->cell);
        print_text(ALARMING, payload->sib == SIB12 ? "CMAS" : "ETWS");
        printf(" %s (%s)\n", json_text(alert, "kind"), warning_label(payload->id).text);
        print_alert(alert);
    }
    json_decref(alert);
    timeline_add(
        &handset->timeline,
        &(struct mark){.cell = heard->cell, .lane = LANE_ALERT, .start = heard->start, .id = payload->id});
    if (fflush(stdout) || ++handset->alerts == handset->exit_after)
        ev_break(handset->loop, EVBREAK_ALL);
}

/* The phone gets the PDU and nothing else. The other members only label the picture. */
static void listen_to(struct handset *handset, const char *type, const json_t *line)
{
    struct arena arena = {0};
    struct error error;
    struct bytes pdu;
    struct mark *heard = &handset->heard;
    json_int_t sib = json_whole(line, "sib") - sib_number(SIB10);
    bool has_sib = sib >= 0 && sib < SIB_COUNT;
    *heard = (struct mark){
        .cell = (uint32_t)json_whole(line, "cell"),
        .lane = has_sib ? LANE_SIB10 + (unsigned)sib : LANE_PAGING,
        .start = json_whole(line, "time_ms"),
        .length = has_sib ? handset->si_period_ms : json_whole(line, "duration_ms"),
        .id = {(uint16_t)json_whole(line, "message_id"), (uint16_t)json_whole(line, "serial")},
        .segment = (unsigned)json_whole(line, "segment"),
        .extra = json_is_true(json_object_get(line, "extra")),
    };
    struct phone *phone = phone_in(handset, heard->cell);
    if (phone && !strcmp(type, "clear") && has_sib) {
        phone_sib_gone(phone, (enum sib)sib);
    } else if (phone && parse_hex(json_text(line, "pdu"), &arena, &pdu, &error) && pdu.size) {
        timeline_add(&handset->timeline, heard);
        if (!strcmp(type, "page"))
            phone_hear_paging(phone, pdu, heard->start);
        else
            phone_hear_si(phone, pdu, heard->start, on_alert, handset);
    }
    arena_free(&arena);
}

static void handle_line(struct handset *handset, const json_t *line)
{
    const char *type = json_text(line, "type");
    if (handset->is_enb)
        enb_handle(&handset->enb, line);
    if (!strcmp(type, "error")) {
        handset->status = complain(EXIT_FAILURE, "pwsd says: %s", json_text(line, "error"));
        ev_break(handset->loop, EVBREAK_ALL);
    } else if (!strcmp(type, "hello") && !handset->greeted) {
        size_t cells = json_array_size(handset->cells ? handset->cells : json_object_get(line, "cells"));
        handset->greeted = true;
        handset->si_period_ms = json_whole(line, "si_period_ms");
        remark("listening in %zu cell%s%s", cells, plural(cells),
               handset->is_enb ? ", and playing the eNB" : "");
    } else if (!strcmp(type, "si") || !strcmp(type, "page") || !strcmp(type, "clear")) {
        listen_to(handset, type, line);
    }
}

static void on_readable(struct ev_loop *loop, ev_io *reader, int events)
{
    struct handset *handset = CONTAINER_OF(reader, struct handset, reader);
    if (!unix_receive(reader->fd, &handset->in)) {
        handset->status =
            complain(handset->greeted ? EXIT_SUCCESS : EXIT_FAILURE, "pwsd closed the connection");
        ev_break(loop, EVBREAK_ALL);
    }
    for (json_t *line; (line = unix_take_json(&handset->in)); json_decref(line))
        handle_line(handset, line);
}

int handset_run(struct handset *handset)
{
    struct stop_signals stop = {0};
    struct error error;
    handset->loop = loop_create();
    if (!handset->loop)
        return complain(EXIT_FAILURE, "cannot make an event loop");
    loop_catch_stop(handset->loop, &stop);
    int fd = unix_connect(handset->socket, &error);
    if (fd < 0 ||
        (handset->timeline_path && !timeline_write(&handset->timeline, handset->timeline_path, &error)))
        return complain(EXIT_FAILURE, "%s", error.text);
    /* If the hello cannot be sent, reading tells why. */
    if (handset->is_enb)
        enb_start(&handset->enb, handset->loop, fd, handset->cells);
    else
        unix_send_json(fd, json_pack("{ss si ss}", "type", "hello", "version", RADIO_PROTOCOL_VERSION, "role",
                                     "monitor"));
    ev_io_init(&handset->reader, on_readable, fd, EV_READ);
    ev_io_start(handset->loop, &handset->reader);
    ev_run(handset->loop, 0);
    enb_stop(&handset->enb);
    close(fd);
    if (handset->timeline_path && !timeline_write(&handset->timeline, handset->timeline_path, &error))
        return complain(EXIT_FAILURE, "%s", error.text);
    return handset->status;
}

void handset_free(struct handset *handset)
{
    struct phone **phones = BUFFER_ITEMS(&handset->phones, struct phone *);
    for (size_t i = 0; i < BUFFER_COUNT(&handset->phones, struct phone *); i++) {
        phone_free(phones[i]);
        free(phones[i]);
    }
    buffer_free(&handset->phones);
    buffer_free(&handset->in);
    buffer_free(&handset->timeline.marks);
    keymap_free(&handset->phone_index);
    json_decref(handset->cells);
}
