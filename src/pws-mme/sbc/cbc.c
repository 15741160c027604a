/*
 * This file runs pws-mme's subcommands write, update, kill and alert with --as-cbc. It sends the requests to
 * one MME over SBc-AP, and prints the MME's responses and indications.
 *
 * A response says only that the MME accepts a request. The MME reports which cells took the request later, in
 * any number of indications, or not at all. An update writes a warning's new version and stops the old one.
 * Its Stop Warning Request is therefore sent last, after the indications for the new version have had time to
 * arrive.
 */
#include "pws-mme/verbs.h"

#include "io/os/log.h"
#include "mme_link.h"
#include "pws-mme/print.h"

#include <stdio.h>
#include <stdlib.h>

#define QUIET_S 1.0 /* after this long without an indication, no more are expected */
/* The longest wait for indications about an updated warning, before its old version is stopped. */
#define REPLACED_WAITS_S 3.0

/* What the MME has said about one request. */
struct progress {
    enum { UNSENT, SENT, ACCEPTED, REFUSED } response;
    enum { NOT_INDICATED, IN_NO_CELL, IN_SOME_CELL } indication;
};

struct session {
    struct invocation *invocation;
    const struct requests *requests; /* an empty list until `progress` is allocated */
    struct mme_link link;
    struct progress *progress; /* one for each request */
    size_t sent, answered;     /* how many requests have been sent, and how many responses have come */
    size_t answered_before;    /* the value of `answered` when the current wait began */
    ev_timer quiet;            /* runs for QUIET_S after each indication for our requests */
    bool failed;               /* the exit status will be 1 */
};

/* Returns whether `message` is a response or an indication for the request's procedure and warning. */
static bool concerns(const struct ap_message *message, const struct ap_message *request)
{
    bool is_write = message->kind == AP_WRITE_RESPONSE || message->kind == AP_WRITE_INDICATION;
    return is_write == (request->kind == AP_WRITE_REQUEST) &&
           warning_id_equal(ap_warning_id(message), ap_warning_id(request));
}

/*
 * Pairs a response with the oldest unanswered request for the same procedure and warning, and returns that
 * request, or NULL. `is_valid` is false for an Error Indication or a faulty response. Such a message may name
 * no warning, so it is paired with the oldest unanswered request of any kind.
 */
static const struct request *record_response(struct session *session, const struct ap_message *response,
                                             bool is_valid)
{
    for (size_t i = 0; i < session->requests->count; i++) {
        const struct request *request = &session->requests->items[i];
        if (session->progress[i].response != SENT || (is_valid && !concerns(response, &request->message)))
            continue;
        bool accepted = is_valid && response->cause == SBCAP_ACCEPTED;
        session->progress[i].response = accepted ? ACCEPTED : REFUSED;
        session->failed |= !accepted;
        session->answered++;
        return request;
    }
    return NULL;
}

/* Records an indication, and returns its request. Returns NULL if it is for another CBC's request. */
static const struct request *record_indication(struct session *session, const struct ap_message *indication)
{
    const struct request *found = NULL;
    enum area_form form;
    bool has_cells = ap_results_of(indication, &form).count;
    for (size_t i = 0; i < session->requests->count; i++) {
        struct progress *progress = &session->progress[i];
        if (progress->response == UNSENT || !concerns(indication, &session->requests->items[i].message))
            continue;
        if (progress->indication != IN_SOME_CELL)
            progress->indication = has_cells ? IN_SOME_CELL : IN_NO_CELL;
        found = &session->requests->items[i];
    }
    if (found)
        loop_after(transport_loop(session->link.transport), &session->quiet, QUIET_S);
    return found;
}

static void on_message(void *owner, const struct ap_message *message, const struct ap_verdict *verdict)
{
    struct session *session = owner;
    const struct request *request = NULL;
    enum ap_kind kind = message->kind;
    bool usable = ap_is_usable(verdict);
    if (kind == AP_WRITE_RESPONSE || kind == AP_KILL_RESPONSE || kind == AP_ERROR_INDICATION)
        request = record_response(session, message, usable && kind != AP_ERROR_INDICATION);
    else if (usable && (kind == AP_WRITE_INDICATION || kind == AP_KILL_INDICATION))
        request = record_indication(session, message);
    /*
     * A PWS Restart or Failure Indication that arrives before the MME's first response is about an event
     * before our requests, so it is printed only with --wait.
     */
    bool is_news = kind == AP_ERROR_INDICATION ||
                   (session->answered && (kind == AP_RESTART_INDICATION || kind == AP_FAILURE_INDICATION));
    if (!usable)
        remark("the MME sent a faulty %s: %s", ap_name(&sbcap, kind), ap_verdict_label(verdict).text);
    else if (request || is_news || session->invocation->wait_s >= 0)
        print_from_mme(session->link.address.text, message, request && ap_has(&request->message, AP_KILL_ALL),
                       session->invocation->json);
}

/*
 * Called when no indication has arrived for QUIET_S. It need not do anything, because indications_are_over
 * checks whether the timer is still active.
 */
static void on_quiet(struct ev_loop *loop, ev_timer *timer, int events)
{
}

static bool is_cut_off(void *context)
{
    const struct session *session = context;
    return session->link.state == MME_ENDED || session->invocation->enbs.stop->raised;
}

static bool has_mme(void *context)
{
    return ((const struct session *)context)->link.state != MME_AWAITED || is_cut_off(context);
}

static bool has_new_response(void *context)
{
    const struct session *session = context;
    return session->answered > session->answered_before || is_cut_off(context);
}

static bool indications_are_over(void *context)
{
    const struct session *session = context;
    bool awaited = ev_is_active(&session->quiet);
    for (size_t i = 0; i < session->requests->count; i++)
        awaited |=
            session->progress[i].response == ACCEPTED && session->progress[i].indication == NOT_INDICATED;
    return !awaited || is_cut_off(context);
}

/*
 * Returns whether indications have listed a cell for every write that the MME accepted, or no more
 * indications are expected.
 */
static bool writes_are_settled(void *context)
{
    const struct session *session = context;
    for (size_t i = 0; i < session->requests->count; i++)
        if (session->requests->items[i].message.kind == AP_WRITE_REQUEST &&
            session->progress[i].response == ACCEPTED && session->progress[i].indication != IN_SOME_CELL)
            return indications_are_over(context);
    return true;
}

static bool wait_until(struct session *session, double seconds, bool (*done)(void *context))
{
    return loop_until(transport_loop(session->link.transport), seconds, done, session);
}

/* Waits for the next response. If none comes, says why on standard error, and returns false. */
static bool await_response(struct session *session)
{
    session->answered_before = session->answered;
    wait_until(session, session->invocation->timeout_s, has_new_response);
    if (session->answered > session->answered_before)
        return true;
    if (session->link.state == MME_ENDED)
        remark("no response from %s: %s", session->link.address.text, session->link.problem.text);
    else if (!is_cut_off(session))
        remark("the MME %s did not answer within %g s; check that this is its SBc-AP port",
               session->link.address.text, session->invocation->timeout_s);
    return false;
}

/*
 * Sends a request, and does not wait for its response. While earlier requests are still queued for SCTP, it
 * first waits for responses to them. Returns false if that wait or the encoding fails.
 */
static bool send_request(struct session *session, size_t index)
{
    struct arena arena = {0};
    struct error error;
    struct bytes pdu;
    while (session->link.assoc && assoc_backlog(session->link.assoc) && session->answered < session->sent)
        if (!await_response(session))
            return false;
    bool encoded = request_encode_as_cbc(&session->requests->items[index],
                                         session->invocation->enbs.default_plmn, &arena, &pdu, &error);
    if (encoded) {
        mme_link_send(&session->link, pdu); /* if this fails, await_response gives the reason */
        session->progress[index].response = SENT;
        session->sent++;
    } else {
        remark("%s", error.text);
    }
    arena_free(&arena);
    return encoded;
}

static bool await_all_responses(struct session *session)
{
    while (session->answered < session->sent)
        if (!await_response(session))
            return false;
    return true;
}

/*
 * Sends a Stop Warning Request for the old version of each updated warning. Skips a Stop if the MME refused
 * the new version, or indicated that no cell took it, so that the cells are not left without the warning.
 */
static bool stop_replaced_versions(struct session *session)
{
    bool is_replaced = true;
    for (size_t i = 0; i < session->requests->count; i++) {
        const struct request *request = &session->requests->items[i];
        const struct progress *progress = &session->progress[i];
        is_replaced |= request->begins_chain;
        if (request->message.kind == AP_WRITE_REQUEST)
            is_replaced &= progress->response == ACCEPTED && progress->indication != IN_NO_CELL;
        if (request->retires && !is_replaced)
            remark("the update was not taken, so %s is not stopped",
                   warning_label(ap_warning_id(&request->message)).text);
        else if (request->retires && !send_request(session, i))
            return false;
    }
    return await_all_responses(session);
}

/* Returns whether every request that was sent got a response. */
static bool send_all(struct session *session)
{
    bool has_replaced = false;
    for (size_t i = 0; i < session->requests->count; i++) {
        has_replaced |= session->requests->items[i].retires;
        if (!session->requests->items[i].retires && !send_request(session, i))
            return false;
    }
    if (!await_all_responses(session))
        return false;
    if (!has_replaced)
        return true;
    wait_until(session, LESSER(session->invocation->timeout_s, REPLACED_WAITS_S), writes_are_settled);
    return !session->invocation->enbs.stop->raised && stop_replaced_versions(session);
}

/*
 * Looks for requests that the MME accepted, but for which no indication has listed a cell. With --strict,
 * such a request makes the command fail. Prints a hint for each, except for a Stop Warning whose indication
 * listed no cell. The Stop Warnings that `update` and `alert` add by themselves are ignored.
 */
static void note_untaken(struct session *session)
{
    for (size_t i = 0; i < session->requests->count; i++) {
        const struct request *request = &session->requests->items[i];
        struct progress progress = session->progress[i];
        struct label warning = warning_label(ap_warning_id(&request->message));
        bool is_write = request->message.kind == AP_WRITE_REQUEST;
        if (progress.response != ACCEPTED || progress.indication == IN_SOME_CELL ||
            (!is_write && (request->retires || request->is_routine)))
            continue;
        session->failed |= session->invocation->strict;
        if (progress.indication == NOT_INDICATED)
            advise("the MME accepted %s and sent no indication, so its effect in the cells is not known",
                   warning.text);
        else if (is_write)
            advise("the MME reports that no cell took %s", warning.text);
    }
}

/*
 * Connects to the MME, or waits for it to connect. `pws-mme alert` holds a lock on its --state file. The lock
 * is released during the wait, so that a missing MME does not delay other pws-mme commands.
 */
static bool reach_mme(struct session *session, struct error *error)
{
    struct invocation *invocation = session->invocation;
    struct mme_link *link = &session->link;
    alert_command_unlock(&invocation->alert);
    if (invocation->mme.count ? !mme_link_connect(link, &invocation->mme, error)
                              : !mme_link_listen(link, &invocation->sbc, error))
        return false;
    wait_until(session, invocation->join_s, has_mme);
    if (link->state != MME_UP)
        return fail(error, "%s", link->problem.text);
    /*
     * Another command may have changed the --state file meanwhile. alert_command_lock then rebuilds the list
     * of requests, so `progress` is allocated only after that call.
     */
    if (!alert_command_lock(&invocation->alert, error))
        return false;
    session->progress = calloc(invocation->requests.count + 1, sizeof *session->progress);
    if (!session->progress)
        return fail_no_memory(error);
    session->requests = &invocation->requests;
    return true;
}

static void converse(struct session *session)
{
    struct invocation *invocation = session->invocation;
    bool answered = send_all(session);
    alert_command_unlock(&invocation->alert);
    session->failed |= !answered;
    if (!answered)
        return;
    wait_until(session, invocation->timeout_s, indications_are_over);
    note_untaken(session);
    if (invocation->is_update && !invocation->json && session->progress[0].response == ACCEPTED &&
        session->progress[0].indication != IN_NO_CELL)
        printf("The serial number is now 0x%04x.\n", session->requests->items[0].message.serial);
    if (invocation->wait_s > 0)
        wait_until(session, invocation->wait_s, is_cut_off);
}

int verb_send_as_cbc(struct invocation *invocation)
{
    static const struct requests none = {0};
    struct session session = {.invocation = invocation, .requests = &none};
    struct error error;
    session.link = (struct mme_link){invocation->enbs.transport, invocation->enbs.capture, on_message,
                                     &session, .state = MME_AWAITED};
    ev_init(&session.quiet, on_quiet);
    if (reach_mme(&session, &error))
        converse(&session);
    else
        session.failed = complain(true, "%s", error.text);
    mme_link_close(&session.link);
    ev_timer_stop(transport_loop(session.link.transport), &session.quiet);
    free(session.progress);
    return session.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
