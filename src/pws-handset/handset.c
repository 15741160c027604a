/*
 * This file connects to pwsd's radio socket as a monitor, which is a client that only watches. pwsd sends a
 * JSON line for each segment and paging, and the line is given to a simulated phone in its cell. With --enb
 * this file also starts the eNB of enb.c for the daemon's cells, and with --mme that eNB's S1 side.
 */
#include "handset.h"

#include "base/text.h"
#include "io/jsonl/protocols.h"
#include "io/jsonl/unix.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "phone.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/*
 * How often the phones try to reconnect to the radio socket while pwsd is down. It is shorter than the
 * simulated eNB's pause before it reconnects, so that the phones miss little of what the eNB then transmits.
 */
#define RECONNECT_S 0.02
#define CLAIM_CHECK_S 0.005

struct cell_phone {
    struct phone phone;
    struct received received;
    struct sib1_schedule sib1; /* what the cell's SIB1 would list now */
    bool has_heard;            /* a line of the radio socket has been handled for this cell */
};

static bool is_wanted(const struct handset *handset, uint32_t cell)
{
    for (size_t i = 0; i < json_array_size(handset->cells); i++)
        if (json_integer_value(json_array_get(handset->cells, i)) == cell)
            return true;
    return !handset->cells;
}

/*
 * Returns the cell's phone, and creates it on the first call. Returns NULL if --cell excludes the cell, or
 * memory runs out.
 */
static struct cell_phone *phone_in(struct handset *handset, uint32_t cell)
{
    size_t count = BUFFER_COUNT(&handset->phones, struct cell_phone);
    uint32_t index = keymap_get(&handset->phone_index, cell);
    if (index != KEYMAP_ABSENT)
        return &BUFFER_ITEMS(&handset->phones, struct cell_phone)[index];
    bool added =
        is_wanted(handset, cell) &&
        buffer_append(&handset->phones, &(struct cell_phone){.sib1.cell = cell}, sizeof(struct cell_phone)) &&
        keymap_put(&handset->phone_index, cell, (uint32_t)count);
    return added ? &BUFFER_ITEMS(&handset->phones, struct cell_phone)[count] : NULL;
}

/* Tells on_message which phone completed a message, and when. */
struct arrival {
    struct display *display;
    struct cell_phone *phone;
    msec now;
};

static void on_message(void *context, const struct payload *message)
{
    const struct arrival *arrival = context;
    display_message(arrival->display, &arrival->phone->received, message, arrival->phone->sib1.cell,
                    arrival->now);
}

/*
 * Gives the phone the segments of the SI message in an `si` line of the radio socket. That socket carries no
 * SIB1. So SIB1 is assumed to list a SIB from the SIB's first `si` line until a `clear` line, by which pwsd
 * says that the SIB is no longer broadcast.
 */
static void hear_si(struct handset *handset, struct cell_phone *phone, struct bytes pdu,
                    const struct mark *heard, struct arena *arena)
{
    struct rrc_si_message message;
    rrc_decode_si_message(pdu, arena, &message);
    for (const struct rrc_segment *segment = message.segments; segment < message.segments + message.count;
         segment++) {
        phone->sib1.windows[segment->payload.sib] = WINDOW_ALWAYS_OPEN;
        /*
         * If the first segment seen in this cell is from the middle of a broadcast, the phone has missed the
         * paging. It then acts like a phone that has just entered the cell.
         */
        if (!phone->has_heard && (heard->extra || segment->number))
            phone_enter_cell(&phone->phone, &phone->sib1);
        phone_hear_segment(&phone->phone, &phone->sib1, segment, heard->start, on_message,
                           &(struct arrival){&handset->display, phone, heard->start});
    }
}

static void hear_page(struct cell_phone *phone, struct bytes pdu, msec now)
{
    bool has[INDICATION_KINDS];
    rrc_decode_paging(pdu, &has[ETWS_INDICATION], &has[CMAS_INDICATION]);
    for (enum indication indication = 0; indication < INDICATION_KINDS; indication++)
        if (has[indication])
            phone_hear_paging(&phone->phone, indication, now + SIB1_PERIOD_MS);
}

static void hear_clear(struct cell_phone *phone, enum sib sib)
{
    phone->sib1.windows[sib] = (struct si_window){0};
    phone_hear_sib1(&phone->phone, &phone->sib1);
    received_note_sib1(&phone->received, &phone->sib1);
}

/*
 * Gives a line of the radio socket to the phone in the line's cell. The line's type is `si` (a segment),
 * `page` (paging) or `clear` (a SIB is no longer broadcast). The phone decodes a warning only from the RRC
 * PDU in the line. The line's message_id and serial are used only to label the picture of --timeline.
 */
static void listen_to(struct handset *handset, const char *type, const json_t *line)
{
    struct arena arena = {0};
    struct error error;
    struct bytes pdu;
    json_int_t sib = json_whole(line, "sib") - sib_number(SIB10);
    bool has_sib = sib >= 0 && sib < SIB_COUNT && strcmp(type, "page") != 0;
    struct mark heard = {
        .cell = (uint32_t)json_whole(line, "cell"),
        .lane = has_sib ? LANE_SIB10 + (unsigned)sib : LANE_PAGING,
        .start = json_whole(line, "time_ms"),
        .length = has_sib ? handset->si_period_ms : json_whole(line, "duration_ms"),
        .id = {(uint16_t)json_whole(line, "message_id"), (uint16_t)json_whole(line, "serial")},
        .segment = (unsigned)json_whole(line, "segment"),
        .extra = json_is_true(json_object_get(line, "extra")),
    };
    struct cell_phone *phone = phone_in(handset, heard.cell);
    if (!phone)
        return;
    if (!strcmp(type, "clear") && has_sib) {
        hear_clear(phone, (enum sib)sib);
    } else if (parse_hex(json_text(line, "pdu"), &arena, &pdu, &error) && pdu.size) {
        display_mark(&handset->display, &heard);
        if (!strcmp(type, "page"))
            hear_page(phone, pdu, heard.start);
        else
            hear_si(handset, phone, pdu, &heard, &arena);
    }
    phone->has_heard = true;
    arena_free(&arena);
}

static void stop(struct handset *handset, int status)
{
    handset->status = status;
    ev_break(handset->loop, EVBREAK_ALL);
}

/*
 * Prints that the phones are ready. `pws-mme run --handset` waits for this line before it starts a scenario.
 */
static void announce(const struct handset *handset, size_t cells)
{
    remark("listening in %zu cell%s%s", cells, plural(cells), handset->is_enb ? ", and playing the eNB" : "");
}

/*
 * Polls whether pwsd has accepted the simulated eNB as the transmitter of its cells. If a cell is refused,
 * libpwsradio has logged the reason, and the program stops.
 */
static void on_claim_check(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct handset *handset = CONTAINER_OF(timer, struct handset, claim_check);
    enum enb_state state = enb_state(&handset->enb);
    if (state == ENB_WAITING)
        return;
    ev_timer_stop(loop, timer);
    if (state != ENB_GRANTED) {
        stop(handset, EXIT_FAILURE);
        return;
    }
    announce(handset, handset->enb_cells.count);
    if (handset->s1.mme_count) /* Ask pwsd for the TACs. S1 Setup needs them, and starts in rx_tacs. */
        unix_send_json(handset->reader.fd, json_pack("{ss}", "type", "tacs"));
}

/* Gives the simulated eNB the PLMN and the timing from `hello`, pwsd's first line on the radio socket. */
static bool set_up_enb(struct handset *handset, const json_t *hello, struct error *error)
{
    bool from_enb = json_is_true(json_object_get(hello, "from_enb"));
    json_int_t period = json_whole(
        hello, json_object_get(hello, "shortest_si_period_ms") ? "shortest_si_period_ms" : "si_period_ms");
    handset->enb = (struct enb){
        .loop = handset->loop,
        .socket = handset->socket,
        .timing = {(uint32_t)GREATER(period, MIN_SI_PERIOD_MS),
                   from_enb ? (uint32_t)json_whole(hello, "si_size_bits") : MAX_SI_BITS,
                   (uint32_t)json_whole(hello, "paging_cycle_ms")},
        .states_cells = from_enb,
        .manual_clock = json_is_true(json_object_get(hello, "manual_clock")),
    };
    ev_timer_init(&handset->claim_check, on_claim_check, 0, CLAIM_CHECK_S);
    ev_timer_start(handset->loop, &handset->claim_check);
    handset->enb_id.id = (uint32_t)json_whole(hello, "enb_id");
    if (handset->s1.mme_count &&
        !(json_is_true(json_object_get(hello, "through_enb")) &&
          parse_word(json_text(hello, "enb_id_type"), enb_type_words, &handset->enb_id.type, error)))
        return fail(error,
                    "--mme needs 's1.through_enb: true' in pwsd's configuration; add it, and restart pwsd");
    if (from_enb && !handset->cells)
        return fail(error, "this pwsd leaves its cells to the eNB; name each with --cell");
    return plmn_parse(*json_text(hello, "plmn") ? json_text(hello, "plmn") : "001-01", &handset->enb.plmn,
                      error);
}

/*
 * Makes the simulated eNB transmit those of `cells` that it does not transmit yet. This may be called again
 * later: after each reload of its configuration, pwsd sends a new `hello` line, which may list more cells.
 */
static bool play_enb(struct handset *handset, const json_t *cells, struct error *error)
{
    struct buffer added = {0};
    for (size_t i = 0; i < json_array_size(cells); i++) {
        uint32_t id = (uint32_t)json_integer_value(json_array_get(cells, i));
        if (keymap_get(&handset->enb_cells, id) == KEYMAP_ABSENT)
            added.failed |= !keymap_put(&handset->enb_cells, id, 0) || !buffer_append(&added, &id, sizeof id);
    }
    bool playing = !added.failed && enb_add_cells(&handset->enb, BUFFER_ITEMS(&added, uint32_t),
                                                  BUFFER_COUNT(&added, uint32_t));
    buffer_free(&added);
    return playing || fail(error, "cannot play the eNB");
}

static void rx_hello(struct handset *handset, const json_t *hello)
{
    const json_t *cells = handset->cells ? handset->cells : json_object_get(hello, "cells");
    struct error error;
    handset->si_period_ms = json_whole(hello, "si_period_ms");
    if (!handset->is_enb && !handset->greeted)
        announce(handset, json_array_size(cells));
    if (handset->is_enb &&
        !((handset->greeted || set_up_enb(handset, hello, &error)) && play_enb(handset, cells, &error)))
        stop(handset, complain(EXIT_FAILURE, "%s", error.text));
    handset->greeted = true;
    if (android_is_on(&handset->display.android) || handset->s1.mme_count)
        unix_send_json(handset->reader.fd, json_pack("{ss}", "type", "tacs"));
}

/*
 * Starts the simulated eNB's associations with its MMEs. `pairs` is pwsd's flat list of cell, TAC, cell, TAC
 * and so on. The S1 Setup Request lists the TACs of the cells that this eNB transmits.
 */
static void start_s1(struct handset *handset, const json_t *pairs)
{
    struct buffer keys = {0};
    struct error error;
    for (size_t i = 0; i + 1 < json_array_size(pairs); i += 2) {
        uint64_t tai = key_of(handset->enb.plmn, (uint32_t)json_integer_value(json_array_get(pairs, i + 1)));
        if (is_wanted(handset, (uint32_t)json_integer_value(json_array_get(pairs, i))))
            buffer_append(&keys, &tai, sizeof tai);
    }
    struct area tais = {AREA_TAIS, 0, BUFFER_ITEMS(&keys, uint64_t)};
    if (keys.size)
        tais.count = sort_distinct_keys(BUFFER_ITEMS(&keys, uint64_t), BUFFER_COUNT(&keys, uint64_t));
    handset->enb_id.plmn = handset->enb.plmn;
    if ((keys.failed && !fail_no_memory(&error)) ||
        !enb_s1_start(&handset->s1, handset->loop, enb_radio(&handset->enb), handset->enb_id, tais, &error))
        stop(handset, complain(EXIT_FAILURE, "%s", error.text));
    buffer_free(&keys);
}

/*
 * Handles pwsd's `tacs` line, a flat list of cell, TAC, cell, TAC and so on. Stores the TACs for the
 * duplicate detection of --country. If memory runs out, a cell counts as a tracking area of its own. With
 * --mme, also starts S1, which needs the TACs.
 */
static void rx_tacs(struct handset *handset, const json_t *pairs)
{
    for (size_t i = 0; i + 1 < json_array_size(pairs); i += 2)
        keymap_put(&handset->display.android.tacs, (uint64_t)json_integer_value(json_array_get(pairs, i)),
                   (uint32_t)json_integer_value(json_array_get(pairs, i + 1)));
    if (handset->s1.mme_count && !handset->s1.radio && !handset->status &&
        !ev_is_active(&handset->claim_check))
        start_s1(handset, pairs);
}

static void handle_line(struct handset *handset, const json_t *line)
{
    const char *type = json_text(line, "type");
    if (!strcmp(type, "error")) {
        stop(handset, complain(EXIT_FAILURE, "pwsd says: %s", json_text(line, "error")));
    } else if (!strcmp(type, "hello")) {
        rx_hello(handset, line);
    } else if (!strcmp(type, "tacs")) {
        rx_tacs(handset, json_object_get(line, "tacs"));
    } else if (!strcmp(type, "si") || !strcmp(type, "page") || !strcmp(type, "clear")) {
        enb_wake(&handset->enb);
        listen_to(handset, type, line);
    }
    if (handset->display.done)
        ev_break(handset->loop, EVBREAK_ALL);
}

/*
 * Handles the loss of the connection to pwsd, with --mme. The simulated eNB and its S1 associations keep
 * running, and a timer tries to connect to pwsd again.
 */
static void await_daemon(struct handset *handset)
{
    struct cell_phone *phones = BUFFER_ITEMS(&handset->phones, struct cell_phone);
    remark("pwsd closed the connection; S1 stays up, and requests wait until pwsd is back");
    for (size_t i = 0; i < BUFFER_COUNT(&handset->phones, struct cell_phone); i++)
        for (enum sib sib = 0; sib < SIB_COUNT; sib++)
            hear_clear(&phones[i], sib);
    ev_io_stop(handset->loop, &handset->reader);
    close(handset->reader.fd);
    ev_io_set(&handset->reader, -1, EV_READ);
    buffer_clear(&handset->in);
    ev_timer_again(handset->loop, &handset->reconnect);
}

static void on_readable(struct ev_loop *loop, ev_io *reader, int events)
{
    struct handset *handset = CONTAINER_OF(reader, struct handset, reader);
    bool connected = unix_receive(reader->fd, &handset->in);
    if (!connected && handset->s1.mme_count && handset->greeted)
        await_daemon(handset);
    else if (!connected)
        stop(handset, complain(handset->greeted ? EXIT_SUCCESS : EXIT_FAILURE, "pwsd closed the connection"));
    for (json_t *line; (line = unix_take_json(&handset->in)); json_decref(line))
        handle_line(handset, line);
}

/*
 * Sends the `hello` line that registers this program on pwsd's radio socket as a monitor (a client that only
 * watches), and starts to read. A failure to send is not checked, because the next read reports it.
 */
static void start_monitor(struct handset *handset, int fd)
{
    unix_send_json(
        fd, json_pack("{ss si ss}", "type", "hello", "version", RADIO_PROTOCOL_VERSION, "role", "monitor"));
    ev_io_init(&handset->reader, on_readable, fd, EV_READ);
    ev_io_start(handset->loop, &handset->reader);
}

static void on_reconnect(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct handset *handset = CONTAINER_OF(timer, struct handset, reconnect);
    int fd = unix_connect(handset->socket, &(struct error){""});
    if (fd < 0)
        return;
    remark("pwsd is back");
    ev_timer_stop(loop, timer);
    start_monitor(handset, fd);
}

int handset_run(struct handset *handset)
{
    struct stop_signals signals = {0};
    struct error error;
    handset->loop = loop_create();
    if (!handset->loop)
        return complain(EXIT_FAILURE, "cannot make an event loop");
    loop_catch_stop(handset->loop, &signals);
    int fd = unix_connect(handset->socket, &error);
    if (fd < 0)
        return complain(EXIT_FAILURE, "%s", error.text);
    /*
     * The SVG of --timeline is first written now, so that a bad path is reported at the start and not at the
     * end.
     */
    if (!display_write_timeline(&handset->display))
        return EXIT_FAILURE;
    ev_timer_init(&handset->reconnect, on_reconnect, 0, RECONNECT_S);
    start_monitor(handset, fd);
    ev_run(handset->loop, 0);
    ev_io_stop(handset->loop, &handset->reader);
    ev_timer_stop(handset->loop, &handset->reconnect);
    enb_s1_stop(&handset->s1);
    enb_stop(&handset->enb);
    if (handset->reader.fd >= 0)
        close(handset->reader.fd);
    return display_write_timeline(&handset->display) ? handset->status : EXIT_FAILURE;
}

void handset_free(struct handset *handset)
{
    struct cell_phone *phones = BUFFER_ITEMS(&handset->phones, struct cell_phone);
    for (size_t i = 0; i < BUFFER_COUNT(&handset->phones, struct cell_phone); i++) {
        phone_free(&phones[i].phone);
        received_free(&phones[i].received);
    }
    buffer_free(&handset->phones);
    buffer_free(&handset->in);
    display_free(&handset->display);
    enb_s1_stop(&handset->s1);
    keymap_free(&handset->enb_cells);
    keymap_free(&handset->phone_index);
    json_decref(handset->cells);
}
