/* This file writes the S1 lines for pwsd: the state of each MME, the requests, and the acknowledgements. */
#include "radio.h"

#include <inttypes.h>
#include <time.h>

#define PIECE_SIZE 4096 /* octets of a PDU in one line */
/*
 * S1 lines are added only while fewer octets than this wait to be sent in link.out. One more line then always
 * fits, and a large request never delays the lines that report the eNB's time and its transmitted segments.
 */
#define ADD_BELOW 4096

static bool has_room(const struct link *link)
{
    return link->out_used < ADD_BELOW;
}

bool pwsi_s1_open(struct pws_radio *radio)
{
    struct s1_state *s1 = &radio->s1;
    pthread_mutex_lock(&s1->lock);
    bool opens =
        s1->in_use && !s1->connection.opened && !s1->connection.refused &&
        pwsi_put(&radio->link,
                 "{\"type\":\"s1-open\",\"run\":%" PRId64 ",\"waiting\":%zu,\"monotonic_ms\":%" PRId64 "}\n",
                 s1->run, s1->request_count, pwsi_clock_ms(CLOCK_MONOTONIC));
    s1->connection.opened |= opens;
    pthread_mutex_unlock(&s1->lock);
    return opens;
}

/*
 * Adds an `s1-mme` line for each MME that the eNB has reported up or down since pwsd was last told. If a new
 * association has replaced the one that pwsd knows, the MME is reported as down and then as up.
 */
static void tx_mmes(struct s1_state *s1, struct link *link)
{
    for (unsigned i = 0; i < PWS_MAX_MMES && has_room(link); i++) {
        const struct s1_mme *mme = &s1->mmes[i];
        struct s1_mme *told = &s1->connection.told[i];
        if (told->reports == mme->reports)
            continue;
        if (told->up && told->association != mme->association)
            pwsi_put(link, "{\"type\":\"s1-mme\",\"mme\":%u,\"up\":false}\n", i);
        if (mme->up)
            pwsi_put(link, "{\"type\":\"s1-mme\",\"mme\":%u,\"up\":true,\"name\":\"%s\"}\n", i, mme->name);
        *told = *mme;
    }
}

static void tx_ack(struct s1_state *s1, struct link *link)
{
    struct s1_connection *connection = &s1->connection;
    const struct s1_outgoing *untaken = STAILQ_FIRST(&s1->outgoing);
    int64_t taken = untaken ? untaken->seq - (untaken->seq > 0) : connection->received_seq;
    int64_t answered = s1->last_id - (int64_t)s1->request_count;
    if (taken == connection->told_taken && answered == connection->told_answered)
        return;
    pwsi_put(link, "{\"type\":\"s1-ack\",\"taken\":%" PRId64 ",\"answered\":%" PRId64 "}\n", taken, answered);
    connection->told_taken = taken;
    connection->told_answered = answered;
}

static void put_hex(struct link *link, const uint8_t *octets, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < size; i++) {
        link->out[link->out_used++] = digits[octets[i] >> 4];
        link->out[link->out_used++] = digits[octets[i] & 0xf];
    }
}

/*
 * Adds an `s1-pdu` line with the request's next PIECE_SIZE octets. Only a request's last line names its MME,
 * id and age.
 */
static void tx_piece(struct s1_connection *connection, struct link *link, const struct s1_request *request)
{
    size_t left = request->size - connection->sent_octets;
    pwsi_put(link, "{\"type\":\"s1-pdu\",\"pdu\":\"");
    put_hex(link, request->pdu + connection->sent_octets, left > PIECE_SIZE ? PIECE_SIZE : left);
    if (left > PIECE_SIZE) {
        pwsi_put(link, "\",\"more\":true}\n");
        connection->sent_octets += PIECE_SIZE;
        return;
    }
    pwsi_put(link,
             "\",\"mme\":%u,\"name\":\"%s\",\"id\":%" PRId64 ",\"waited_ms\":%" PRId64
             ",\"monotonic_ms\":%" PRId64 "%s}\n",
             request->mme, request->sender.name, request->id,
             pwsi_clock_ms(CLOCK_BOOTTIME) - request->put_at_ms, pwsi_clock_ms(CLOCK_MONOTONIC),
             request->begun ? ",\"begun\":true" : "");
    connection->sent_octets = 0;
    connection->sent_id = request->id;
}

/*
 * Adds the `s1-mme` lines (an MME is up or down), then the `s1-ack` line, then the unsent requests. The order
 * matters. `s1-ack` tells pwsd which of its PDUs the eNB has taken, and it also counts PDUs that were
 * discarded because their association ended. pwsd must learn of that end first, or it would treat the
 * discarded indications as delivered.
 */
static void tx_lines(struct s1_state *s1, struct link *link)
{
    const struct s1_request *request;
    tx_mmes(s1, link);
    if (has_room(link))
        tx_ack(s1, link);
    STAILQ_FOREACH (request, &s1->requests, link)
        while (request->id > s1->connection.sent_id && has_room(link))
            tx_piece(&s1->connection, link, request);
}

bool pwsi_s1_transmit(struct pws_radio *radio)
{
    struct s1_state *s1 = &radio->s1;
    pthread_mutex_lock(&s1->lock);
    bool is_open = s1->connection.opened && !s1->connection.refused;
    if (is_open)
        tx_lines(s1, &radio->link);
    pthread_mutex_unlock(&s1->lock);
    return is_open && !has_room(&radio->link);
}
