/*
 * This file carries out the requests that an eNB hands over: in order, and each only once. It also keeps all
 * warnings off the air until the requests that waited for the daemon have been carried out, because one of
 * those may be a Kill.
 */
#include "enb_link.h"

#include "io/os/clock.h"
#include "io/os/loop.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MAX_REQUESTS 256 /* the most requests of one eNB that may wait to be carried out */
#define MAX_REQUEST_OCTETS (4 * MIB)
#define REQUESTS_PER_TURN 16
/*
 * How long the warnings that were restored from disk stay off the air while pwsd waits for an eNB, which may
 * have a Kill for them. An eNB tries to connect every 100 ms.
 */
#define AWAIT_ENB_MS 1000
/*
 * All broadcasting pauses while an eNB hands over the requests that waited for pwsd. This is the longest wait
 * for the next of those requests, so that a stuck eNB cannot silence the cells of other eNBs.
 */
#define AWAIT_REQUEST_MS 3000

msec s1_hold_deadline(const struct s1 *s1)
{
    const struct enb_link *enb;
    msec until = s1->await_enb_until;
    LIST_FOREACH (enb, &s1->enbs, link)
        if (enb->backlog)
            until = GREATER(until, enb->hold_until);
    return until > clock_host(s1->hooks.clock) ? until : NEVER;
}

void s1_update_hold(struct s1 *s1)
{
    struct enb_link *enb;
    LIST_FOREACH (enb, &s1->enbs, link) {
        if (!enb->backlog || enb->hold_until > clock_host(s1->hooks.clock))
            continue;
        log_limited(
            &s1->link_log, LEVEL_WARNING,
            "radio: the eNB has not handed over %zu of its waiting requests in time; warnings go on air",
            enb->backlog);
        enb->backlog = 0;
    }
    table_hold(s1->hooks.served->table, s1_hold_deadline(s1) != NEVER);
}

void s1_await_enb(struct s1 *s1)
{
    if (s1->config->s1.through_enb && table_warning_count(s1->hooks.served->table))
        s1->await_enb_until = clock_host(s1->hooks.clock) + AWAIT_ENB_MS;
    s1_update_hold(s1);
}

struct peer *enb_peer(struct enb_link *enb, unsigned mme)
{
    static const struct peer_handlers handlers = {.message = rx_pdu, .oversized = rx_oversized};
    struct peer *peer = enb->peers[mme];
    if (peer || !(peer = peer_add(enb->s1, ROLE_THROUGH_ENB, &handlers, &enb_output)))
        return peer;
    peer->enb = enb;
    peer->mme_number = mme;
    snprintf(peer->address.text, sizeof peer->address.text, "enb:%u", mme);
    pending_begin(peer);
    return enb->peers[mme] = peer;
}

static void free_request(struct enb_request *request)
{
    buffer_free(&request->pdu);
    free(request);
}

bool enb_requests_add(struct enb_link *enb, struct enb_request *request)
{
    if (enb->request_count == MAX_REQUESTS || enb->request_octets + request->pdu.size > MAX_REQUEST_OCTETS) {
        free_request(request);
        return false;
    }
    STAILQ_INSERT_TAIL(&enb->requests, request, link);
    enb->request_count++;
    enb->request_octets += request->pdu.size;
    return true;
}

/*
 * Passes a request from the eNB to the same handlers as a PDU from pwsd's own associations. Before a
 * Write-Replace, an `s1-begun` line tells the eNB that pwsd has begun to carry it out. If pwsd dies before
 * saving the warning, the eNB repeats the request with `begun` set. The next pwsd process then knows that the
 * warning may already have had broadcasts that were not counted.
 */
static void carry_out(struct peer *peer, struct enb_request *request)
{
    struct line_client *client = peer->enb->client;
    char name[sizeof peer->name];
    if (ap_peek(&s1ap, buffer_bytes(&request->pdu)) == AP_WRITE_REQUEST) {
        buffer_printf(&client->out, "{\"type\":\"s1-begun\",\"id\":%" PRIu64 "}\n", request->id);
        line_queued(client);
    }
    memcpy(name, peer->name, sizeof name);
    if (*request->name)
        memcpy(peer->name, request->name, sizeof name);
    peer->delay = (struct request_delay){monotonic_ms() - request->received_at, request->begun};
    if (request->oversized)
        rx_oversized(peer);
    else
        peer_receive(peer, &(struct sctp_message){buffer_bytes(&request->pdu), S1AP_PPID, 0});
    memcpy(peer->name, name, sizeof name);
}

/*
 * Carries out the request, or repeats the saved answer if it was carried out before. A repeated answer waits
 * until the newest state change is saved, because the request's own changes may not be on disk yet.
 */
static void answer(struct enb_link *enb, struct enb_request *request)
{
    struct peer *peer = enb->peers[request->mme];
    struct bytes earlier = answers_find(enb->s1->hooks.answers, enb->run, request->id);
    enb->unanswered = request;
    if (earlier.size)
        log_limited(&peer->request_log, LEVEL_INFO,
                    "%s: a request was carried out before the eNB reconnected; its answer is sent again",
                    peer->address.text);
    else
        carry_out(peer, request);
    if (enb->unanswered)
        enb_answer(enb, earlier, enb->s1->newest_ticket);
}

static struct enb_request *take_request(struct enb_link *enb)
{
    struct enb_request *request = STAILQ_FIRST(&enb->requests);
    STAILQ_REMOVE_HEAD(&enb->requests, link);
    enb->request_count--;
    enb->request_octets -= request->pdu.size;
    return request;
}

void enb_requests_run(struct enb_link *enb)
{
    for (unsigned done = 0; enb->request_count && enb_has_room(enb); done++) {
        if (done == REQUESTS_PER_TURN) {
            loop_after(enb->s1->loop, &enb->next_turn, 0);
            return;
        }
        struct enb_request *request = take_request(enb);
        answer(enb, request);
        free_request(request);
        if (!enb->backlog)
            continue;
        enb->backlog--;
        enb->hold_until = clock_host(enb->s1->hooks.clock) + AWAIT_REQUEST_MS;
        s1_update_hold(enb->s1);
    }
}

static void on_next_turn(struct ev_loop *loop, ev_timer *timer, int events)
{
    enb_requests_run(CONTAINER_OF(timer, struct enb_link, next_turn));
}

void enb_requests_begin(struct enb_link *enb, size_t backlog)
{
    STAILQ_INIT(&enb->requests);
    ev_init(&enb->next_turn, on_next_turn);
    enb->backlog = LESSER(backlog, MAX_REQUESTS);
    enb->hold_until = clock_host(enb->s1->hooks.clock) + AWAIT_REQUEST_MS;
    enb->s1->await_enb_until = 0;
    s1_update_hold(enb->s1);
}

void enb_requests_end(struct enb_link *enb)
{
    ev_timer_stop(enb->s1->loop, &enb->next_turn);
    while (enb->request_count)
        free_request(take_request(enb));
}
