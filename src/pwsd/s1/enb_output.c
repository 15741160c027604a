/*
 * This file sends PDUs to the MMEs behind an eNB, as `s1-pdu` lines. All of an eNB's MMEs share one queue, so
 * the eNB receives the answers in the order of its requests.
 */
#include "enb_link.h"

#include <inttypes.h>
#include <string.h>

#define PIECE_SIZE (4 * KIB) /* octets of a PDU in one line */
#define UNTAKEN_LIMIT (4 * MIB)
/*
 * S1 lines are added to the radio socket's output buffer only while it holds fewer octets than this. SIB
 * segments share that buffer, and must not wait behind a long PDU.
 */
#define CLIENT_QUEUE_TARGET (64 * KIB)

/* The header that is stored in front of each PDU in enb_link.held, the queue of PDUs for an eNB's MMEs. */
struct held_pdu {
    uint64_t seq;
    uint64_t id; /* the id of the request that the PDU answers; 0 if it is not an answer */
    unsigned mme;
};

bool enb_has_room(const struct enb_link *enb)
{
    return !enb->client->closing && enb->untaken_octets < UNTAKEN_LIMIT;
}

/*
 * Queues a PDU for the eNB, to be sent once change number `ticket` to the warnings is on disk. If memory runs
 * out, the eNB is disconnected. The eNB then sends its unanswered requests again, so none is lost.
 */
static void hold(struct enb_link *enb, unsigned mme, uint64_t id, struct bytes pdu, uint64_t ticket)
{
    struct held_pdu header = {++enb->last_seq, id, mme};
    struct buffer item = {0};
    if (buffer_append(&item, &header, sizeof header) && buffer_append(&item, pdu.data, pdu.size) &&
        queue_push(&enb->held, (struct queued){buffer_bytes(&item), ticket}, SIZE_MAX) &&
        buffer_append(&enb->untaken, &item.size, sizeof item.size))
        enb->untaken_octets += item.size;
    else
        line_drop(enb->client, "we ran out of memory");
    buffer_free(&item);
}

/*
 * Appends an `s1-pdu` line with up to PIECE_SIZE octets of `rest`, the unsent part of a PDU, and moves `rest`
 * past those octets.
 */
static void format_piece(struct buffer *line, const struct held_pdu *header, struct bytes *rest)
{
    struct bytes piece = {rest->data, LESSER(rest->size, PIECE_SIZE)};
    *rest = (struct bytes){rest->data + piece.size, rest->size - piece.size};
    buffer_printf(line, "{\"type\":\"s1-pdu\",\"pdu\":\"");
    buffer_append_hex(line, piece);
    if (rest->size)
        buffer_printf(line, "\",\"more\":true");
    else
        buffer_printf(line, "\",\"mme\":%u,\"seq\":%" PRIu64, header->mme, header->seq);
    if (!rest->size && header->id)
        buffer_printf(line, ",\"id\":%" PRIu64, header->id);
    buffer_printf(line, "}\n");
}

/* Splits a PDU from enb->held into `s1-pdu` JSON lines, and queues those for the socket. */
static void release(struct enb_link *enb, struct bytes item)
{
    struct held_pdu header;
    struct buffer line = {0};
    memcpy(&header, item.data, sizeof header);
    struct bytes rest = {item.data + sizeof header, item.size - sizeof header};
    if (rest.size)
        peer_note_sent(enb->peers[header.mme], rest);
    do {
        buffer_clear(&line);
        format_piece(&line, &header, &rest);
        if (line.failed ||
            !queue_push(&enb->lines, (struct queued){.message = buffer_bytes(&line)}, SIZE_MAX))
            line_drop(enb->client, "we ran out of memory");
    } while (rest.size);
    buffer_free(&line);
}

void enb_flush(struct enb_link *enb)
{
    struct line_client *client = enb->client;
    for (; enb->held.count && queue_peek(&enb->held).tag <= enb->s1->saved_ticket; queue_pop(&enb->held))
        release(enb, queue_peek(&enb->held).message);
    /* If lines are left, the socket is full. It wakes the loop when it has room, and the loop calls again. */
    while (enb->lines.count && !client->closing && client->out.size < CLIENT_QUEUE_TARGET) {
        struct bytes line = queue_peek(&enb->lines).message;
        buffer_append(&client->out, line.data, line.size);
        queue_pop(&enb->lines);
        line_queued(client);
        line_server_flush(client->server);
    }
}

void enb_answer(struct enb_link *enb, struct bytes pdu, uint64_t ticket)
{
    hold(enb, enb->unanswered->mme, enb->unanswered->id, pdu, ticket);
    enb->unanswered = NULL;
    enb_flush(enb);
}

void enb_note_taken(struct enb_link *enb, uint64_t seq)
{
    /* An acknowledgement is ignored for PDUs that are still in `held`, because those have not been sent. */
    for (size_t count = BUFFER_COUNT(&enb->untaken, size_t);
         count > enb->held.count && enb->last_seq - count < seq; count--) {
        enb->untaken_octets -= BUFFER_ITEMS(&enb->untaken, size_t)[0];
        buffer_drain(&enb->untaken, sizeof(size_t));
    }
}

static void send_pdu(struct peer *peer, struct bytes pdu)
{
    hold(peer->enb, peer->mme_number, 0, pdu, 0);
    enb_flush(peer->enb);
}

static void send_answer(struct peer *peer, struct bytes pdu, uint64_t ticket)
{
    struct enb_link *enb = peer->enb;
    if (!enb->unanswered) { /* already answered: this is an Error Indication about the same request */
        send_pdu(peer, pdu);
        return;
    }
    if (!answers_add(peer->s1->hooks.answers, enb->run, enb->unanswered->id, pdu))
        log_limited(&peer->fault_log, LEVEL_ERROR,
                    "%s: out of memory; if the eNB misses this answer, its request is carried out twice",
                    peer->address.text);
    enb_answer(enb, pdu, ticket);
}

static bool is_up(const struct peer *peer)
{
    return peer->ready && enb_has_room(peer->enb);
}

static void set_mark(struct peer *peer)
{
    peer->mark = peer->enb->last_seq;
}

/* pwsd cannot see the eNB's SCTP association, so a PDU counts as delivered once the eNB acknowledges it. */
static bool reached_mark(struct peer *peer)
{
    return peer->enb->last_seq - BUFFER_COUNT(&peer->enb->untaken, size_t) >= peer->mark;
}

const struct peer_output enb_output = {send_pdu, send_answer, is_up, set_mark, reached_mark};
