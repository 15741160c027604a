/* This file reads the S1 lines that an eNB sends on the radio socket, and checks their members. */
#include "enb_link.h"

#include "base/text.h"
#include "io/os/clock.h"

#include <stdlib.h>
#include <string.h>

#define MAX_ENBS 8
#define LONGEST_TIME_MS ((json_int_t)1 << 52) /* keeps sums of the eNB's times far from overflow */

static struct enb_link *link_of(const struct s1 *s1, const struct line_client *client)
{
    struct enb_link *enb;
    LIST_FOREACH (enb, &s1->enbs, link)
        if (enb->client == client)
            break;
    return enb;
}

/*
 * Drops any earlier connection of the same eNB process, which the random number `run` identifies. Returns how
 * many other eNBs are connected to pass S1 PDUs to pwsd.
 */
static size_t drop_earlier_connection(struct s1 *s1, uint64_t run)
{
    struct enb_link *enb;
    size_t others = 0;
    LIST_FOREACH (enb, &s1->enbs, link) {
        if (enb->run == run)
            line_drop(enb->client, "it has connected again");
        others += !enb->client->closing;
    }
    return others;
}

/*
 * Returns how long the line waited in the socket, as it does while pwsd is suspended, or 0 if the line has no
 * `monotonic_ms`. The wait is measured against the fastest line so far, because the two processes' monotonic
 * clocks can have different origins.
 */
static msec measure_socket_wait(struct enb_link *enb, const json_t *line)
{
    json_int_t written_at = json_whole(line, "monotonic_ms");
    if (written_at < 0 || written_at > LONGEST_TIME_MS)
        return 0;
    msec transit = monotonic_ms() - written_at;
    enb->least_transit_ms = LESSER(enb->least_transit_ms, transit);
    return transit - enb->least_transit_ms;
}

/* Creates the S1 state for an eNB's connection, after the members of its `s1-open` line have been checked. */
static void open_link(struct s1 *s1, struct line_client *client, const json_t *line)
{
    uint64_t run = (uint64_t)json_whole(line, "run");
    size_t waiting = (size_t)json_whole(line, "waiting");
    struct enb_link *enb = malloc(sizeof *enb);
    if (!enb) {
        line_drop(client, "we ran out of memory");
        return;
    }
    *enb = (struct enb_link){.s1 = s1, .client = client, .run = run, .least_transit_ms = NEVER};
    LIST_INSERT_HEAD(&s1->enbs, enb, link);
    measure_socket_wait(enb, line); /* sets a baseline for the first request's wait in the socket */
    enb_requests_begin(enb, waiting);
    log_limited(&s1->link_log, LEVEL_INFO, "radio: an eNB carries S1, and has %zu request%s waiting", waiting,
                plural(waiting));
}

static void rx_open(struct s1 *s1, struct line_client *client, const json_t *line)
{
    json_int_t run = json_whole(line, "run");
    json_int_t waiting = json_whole(line, "waiting");
    bool allowed = s1->config->s1.through_enb;
    if (run < 0 || waiting < 0 || link_of(s1, client)) {
        line_send_error(client, "s1-open comes once, and needs \"run\" and \"waiting\", both whole numbers");
        return;
    }
    if (allowed && drop_earlier_connection(s1, (uint64_t)run) >= MAX_ENBS) {
        line_send_error(client, "%d eNBs already carry S1", MAX_ENBS);
        allowed = false;
    }
    if (allowed)
        open_link(s1, client, line);
    else
        s1->stats.refused += s1->config->s1.through_enb;
    line_send(client, json_pack("{ss sb}", "type", "s1-open", "through_enb", allowed));
}

/* Returns the peer that the line's "mme" names. On failure, tells the eNB and returns NULL. */
static struct peer *peer_named(struct enb_link *enb, const json_t *line)
{
    json_int_t mme = json_whole(line, "mme");
    if (mme < 0 || mme >= ENB_MAX_MMES) {
        line_send_error(enb->client, "%s needs \"mme\", from 0 to %d", json_text(line, "type"),
                        ENB_MAX_MMES - 1);
        return NULL;
    }
    struct peer *peer = enb_peer(enb, (unsigned)mme);
    if (!peer)
        line_drop(enb->client, "we ran out of memory");
    return peer;
}

static void end_association(struct peer *peer, const char *reason)
{
    if (!peer->ready)
        return;
    peer->ready = false;
    log_limited(&peer->s1->link_log, peer->s1->stopping ? LEVEL_INFO : LEVEL_WARNING, "%s: %s",
                peer->address.text, reason);
    pending_peer_closed(peer);
}

static void rx_mme(struct enb_link *enb, const json_t *line)
{
    const json_t *up = json_object_get(line, "up");
    if (!json_is_boolean(up)) {
        line_send_error(enb->client, "s1-mme needs \"up\", true or false");
        return;
    }
    struct peer *peer = peer_named(enb, line);
    if (peer && json_is_false(up))
        end_association(peer, "association ended: the eNB has lost this MME");
    if (!peer || json_is_false(up))
        return;
    snprintf(peer->name, sizeof peer->name, "%s", json_text(line, "name"));
    if (peer->ready)
        return;
    peer->id = ++enb->s1->last_peer_id;
    peer->received = peer->sent = 0;
    management_note_setup(peer, &(struct ap_message){0});
}

static void add_piece(struct enb_link *enb, const json_t *line)
{
    struct error error;
    struct bytes piece = {0};
    if (!json_is_string(json_object_get(line, "pdu")) ||
        !parse_hex(json_text(line, "pdu"), &enb->s1->received, &piece, &error))
        enb->pieces_state = PIECES_INVALID;
    else if (enb->pieces_state == PIECES_VALID && enb->pieces.size + piece.size > S1_LARGEST_MESSAGE)
        enb->pieces_state = PIECES_OVERSIZED;
    if (enb->pieces_state != PIECES_VALID)
        buffer_free(&enb->pieces);
    else if (!buffer_append(&enb->pieces, piece.data, piece.size))
        line_drop(enb->client, "we ran out of memory");
    arena_reset(&enb->s1->received);
}

/* Returns how long ago the eNB received the request. */
static msec age_of(struct enb_link *enb, const json_t *line)
{
    json_int_t waited = json_whole(line, "waited_ms");
    return LESSER(GREATER(waited, 0), LONGEST_TIME_MS) + measure_socket_wait(enb, line);
}

/* Queues a request whose last line has arrived. Its PDU, collected in enb->pieces, moves to the request. */
static void queue_request(struct enb_link *enb, const struct peer *peer, const json_t *line)
{
    struct enb_request *request = malloc(sizeof *request);
    if (!request) {
        line_drop(enb->client, "we ran out of memory");
        return;
    }
    *request = (struct enb_request){
        .id = (uint64_t)json_whole(line, "id"),
        .mme = peer->mme_number,
        .received_at = monotonic_ms() - age_of(enb, line),
        .begun = json_is_true(json_object_get(line, "begun")),
        .oversized = enb->pieces_state == PIECES_OVERSIZED,
    };
    snprintf(request->name, sizeof request->name, "%s", json_text(line, "name"));
    SWAP(request->pdu, enb->pieces);
    if (!enb_requests_add(enb, request))
        line_drop(enb->client, "it has more than 256 requests or 4 MiB unanswered");
}

static void rx_piece(struct enb_link *enb, const json_t *line)
{
    const struct peer *peer = NULL;
    add_piece(enb, line);
    if (json_is_true(json_object_get(line, "more")))
        return;
    if (enb->pieces_state == PIECES_INVALID || json_whole(line, "id") <= 0)
        line_send_error(enb->client, "s1-pdu needs \"pdu\" in hex, and its last line an \"id\" from 1 up");
    else if ((peer = peer_named(enb, line)))
        queue_request(enb, peer, line);
    buffer_free(&enb->pieces);
    enb->pieces_state = PIECES_VALID;
    enb_requests_run(enb);
}

static void rx_ack(struct enb_link *enb, const json_t *line)
{
    json_int_t taken = json_whole(line, "taken");
    json_int_t answered = json_whole(line, "answered");
    if (taken < 0 || answered < 0) {
        line_send_error(enb->client, "s1-ack needs \"taken\" and \"answered\", both whole numbers");
        return;
    }
    answers_confirm(enb->s1->hooks.answers, enb->run, (uint64_t)answered);
    enb_note_taken(enb, (uint64_t)taken);
    for (unsigned i = 0; i < ENB_MAX_MMES; i++)
        if (enb->peers[i])
            pending_check_delivery(enb->peers[i]);
    enb_requests_run(enb);
}

/*
 * With s1.through_enb off, lines other than `s1-open` get no error, because an eNB sends its waiting requests
 * before it has read the refusal.
 */
static void on_line(void *owner, struct line_client *client, json_t *line)
{
    static const struct {
        const char *type;
        void (*rx)(struct enb_link *enb, const json_t *line);
    } handlers[] = {{"s1-pdu", rx_piece}, {"s1-ack", rx_ack}, {"s1-mme", rx_mme}};
    struct s1 *s1 = owner;
    struct enb_link *enb = link_of(s1, client);
    const char *type = json_text(line, "type");
    if (!strcmp(type, "s1-open"))
        rx_open(s1, client, line);
    for (size_t i = 0; i < ARRAY_LEN(handlers); i++) {
        if (strcmp(type, handlers[i].type) != 0)
            continue;
        if (enb)
            handlers[i].rx(enb, line);
        else if (s1->config->s1.through_enb)
            line_send_error(client, "%s needs an s1-open line first", type);
    }
}

void enb_link_close(struct enb_link *enb)
{
    enb_requests_end(enb);
    for (unsigned i = 0; i < ENB_MAX_MMES; i++) {
        if (!enb->peers[i])
            continue;
        end_association(enb->peers[i], "out of reach: its eNB has left the radio socket");
        peer_free(enb->peers[i]);
    }
    LIST_REMOVE(enb, link);
    buffer_free(&enb->pieces);
    buffer_free(&enb->untaken);
    queue_clear(&enb->held);
    queue_clear(&enb->lines);
    free(enb);
}

static void on_closed(void *owner, struct line_client *client)
{
    struct enb_link *enb = link_of(owner, client);
    if (enb)
        enb_link_close(enb);
}

const struct line_handlers s1_line_handlers = {on_line, on_closed};
