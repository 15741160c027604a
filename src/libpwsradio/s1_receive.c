/* This file acts on pwsd's S1 lines. It joins each PDU's pieces, and matches answers to their requests. */
#include "radio.h"

#include <stdlib.h>
#include <string.h>

/*
 * Limits on one PDU from pwsd, and on all the PDUs that wait for the eNB to take them. pwsd sends far less,
 * so these only bound the memory that a faulty daemon can use.
 */
#define LARGEST_PDU ((size_t)4 << 20)
#define MAX_OUTGOING_OCTETS ((size_t)16 << 20)

/*
 * Appends the line's octets to the PDU that is being reassembled. Returns false if they are not hex, if the
 * PDU grows too large, or if there is no memory.
 */
static bool join_piece(struct s1_connection *connection, const struct line *line)
{
    size_t before = connection->joining ? connection->joining->size : 0;
    size_t size = before + line->hex_length / 2;
    struct s1_outgoing *joined =
        size > LARGEST_PDU ? NULL : realloc(connection->joining, sizeof *joined + size);
    if (!joined)
        return false;
    joined->size = size;
    connection->joining = joined;
    return pwsi_line_pdu(line, joined->pdu + before);
}

/*
 * Removes the request that `id` answers, and returns it. Returns NULL unless that is the oldest request and
 * has been sent, so no request is answered twice or out of order.
 */
static struct s1_request *take_request(struct s1_state *s1, int64_t id)
{
    struct s1_request *request = STAILQ_FIRST(&s1->requests);
    if (!request || request->id != id || id > s1->connection.sent_id)
        return NULL;
    STAILQ_REMOVE_HEAD(&s1->requests, link);
    s1->request_count--;
    s1->request_octets -= request->size;
    return request;
}

/*
 * Finds the MME that a PDU from pwsd is for, once its last line has arrived. An answer goes only to the
 * association that sent the request, because the eNB may since have given that MME number to another MME.
 * Sets `mme` to PWS_MAX_MMES if the association has ended. Returns what is wrong with the line, or NULL.
 */
static const char *find_destination(struct s1_state *s1, const struct line *line, unsigned *mme)
{
    *mme = PWS_MAX_MMES;
    if (line->id == LINE_ABSENT) {
        if (line->mme < 0 || line->mme >= PWS_MAX_MMES)
            return "pwsd sent a PDU for an MME number that does not exist";
        *mme = s1->mmes[line->mme].up ? (unsigned)line->mme : PWS_MAX_MMES;
        return NULL;
    }
    struct s1_request *request = take_request(s1, line->id);
    if (!request)
        return "pwsd answered a request that is not the next to be answered";
    if (request->sender.association == s1->mmes[request->mme].association)
        *mme = request->mme;
    free(request);
    return NULL;
}

static const char *rx_pdu(struct s1_state *s1, const struct line *line)
{
    struct s1_connection *connection = &s1->connection;
    connection->discarding = connection->discarding || !join_piece(connection, line);
    if (line->more)
        return NULL;
    struct s1_outgoing *outgoing = connection->joining;
    unsigned mme = 0;
    const char *fault = find_destination(s1, line, &mme);
    if (connection->discarding)
        fault = "a PDU from pwsd is discarded: it is not hex or is over 4 MiB, or there is no memory";
    else if (s1->outgoing_octets > MAX_OUTGOING_OCTETS)
        fault = "a PDU from pwsd is discarded: 16 MiB already wait for pws_radio_s1_get";
    connection->joining = NULL;
    connection->discarding = false;
    connection->received_seq = line->seq > 0 ? line->seq : connection->received_seq;
    if (fault || mme == PWS_MAX_MMES || !outgoing->size) {
        free(outgoing);
        return fault;
    }
    outgoing->mme = mme;
    outgoing->seq = connection->received_seq;
    pwsi_s1_deliver(s1, outgoing);
    return NULL;
}

static void rx_begun(struct s1_state *s1, const struct line *line)
{
    struct s1_request *request;
    STAILQ_FOREACH (request, &s1->requests, link)
        request->begun |= request->id == line->id;
}

/*
 * Notes whether the daemon has s1.through_enb set, and returns a text to log, or NULL. If it is not set, the
 * queued requests are kept, because the daemon may be restarted with it.
 */
static const char *rx_permission(struct s1_state *s1, const struct line *line)
{
    bool is_news = !line->through_enb && !s1->connection.refused;
    s1->connection.refused |= !line->through_enb;
    return is_news && s1->request_count
               ? "pwsd does not have s1.through_enb set, so the MMEs' requests wait for a daemon that does"
               : NULL;
}

const char *pwsi_s1_receive(struct s1_state *s1, const struct line *line)
{
    const char *fault = NULL;
    pthread_mutex_lock(&s1->lock);
    if (!strcmp(line->type, "hello") || !strcmp(line->type, "s1-open"))
        fault = rx_permission(s1, line);
    else if (!strcmp(line->type, "s1-pdu"))
        fault = rx_pdu(s1, line);
    else if (!strcmp(line->type, "s1-begun"))
        rx_begun(s1, line);
    pthread_mutex_unlock(&s1->lock);
    return fault;
}

void pwsi_s1_disconnected(struct s1_state *s1)
{
    struct s1_outgoing *outgoing;
    pthread_mutex_lock(&s1->lock);
    free(s1->connection.joining);
    s1->connection = (struct s1_connection){0};
    STAILQ_FOREACH (outgoing, &s1->outgoing, link)
        outgoing->seq = 0;
    pthread_mutex_unlock(&s1->lock);
}
