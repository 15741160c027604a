/*
 * This file runs the verbs that send requests to eNBs: write, update, alert, kill, query and send. Each eNB
 * is sent the requests as soon as it has completed S1 Setup, so that a slow or missing eNB does not delay the
 * others.
 */
#include "verbs.h"

#include "base/keymap.h"
#include "codec/s1ap/s1ap.h"
#include "core/reports.h"
#include "io/os/log.h"
#include "print.h"
#include "request/notes.h"

#include <stdio.h>
#include <stdlib.h>

/*
 * How long `pws-mme alert` keeps its --state file locked while it waits for the first eNB's S1 Setup. After
 * that it unlocks the file until an eNB is ready, so that other pws-mme commands can run.
 */
#define LOCKED_FOR_FIRST_ENB_S 0.25

/* The progress of one command across all its eNBs. */
struct exchange {
    struct invocation *invocation;
    struct keymap taken; /* the taken_key of each request whose response listed at least one cell */
    size_t busy;         /* eNBs that still have requests to answer */
    size_t finished;     /* eNBs that will be sent nothing more */
    size_t reports;      /* status reports that are still expected */
    bool failed;         /* the exit status will be 1 */
    bool closed;         /* the wait for eNBs is over, so one that connects now is sent nothing */
};

static void send_next(struct exchange *exchange, struct enb *enb);

/* Returns a key made of the request's kind, Message Identifier and Serial Number. */
static uint64_t taken_key(const struct ap_message *request)
{
    return (uint64_t)request->kind << 32 | warning_id_rank(ap_warning_id(request));
}

/* Returns whether `message` is the answer to `request`. A request of kind AP_UNKNOWN is a raw PDU. */
static bool answers(const struct ap_message *request, const struct ap_message *message)
{
    bool same_warning = warning_id_equal(ap_warning_id(request), ap_warning_id(message));
    switch (message->kind) {
    case AP_RESTART_INDICATION:
    case AP_FAILURE_INDICATION:
    case AP_UNKNOWN:
        return false;
    case AP_STATUS_REPORT:
        return !message->report_number &&
               (request->kind == AP_UNKNOWN || (request->kind == AP_STATUS_QUERY && same_warning));
    case AP_WRITE_RESPONSE:
        return request->kind == AP_UNKNOWN || (request->kind == AP_WRITE_REQUEST && same_warning);
    case AP_KILL_RESPONSE:
        return request->kind == AP_UNKNOWN || (request->kind == AP_KILL_REQUEST && same_warning);
    default:
        return request->kind == AP_UNKNOWN || message->kind == AP_ERROR_INDICATION;
    }
}

static size_t reports_to_come(const struct ap_message *request)
{
    return reports_in_all(request->reports, ap_has(request, AP_CONTENTS) ? request->count : 1);
}

/* Returns the oldest unanswered request that `message` answers, or NULL. */
static const struct request *answered_by(const struct enb *enb, const struct ap_message *message)
{
    for (size_t i = 0; i < enb->pipeline.unanswered_count; i++)
        if (answers(&enb->pipeline.unanswered[i]->message, message))
            return enb->pipeline.unanswered[i];
    return NULL;
}

/* Records the outcome of a request. If the response to a write lists no cell, prints the likely reason. */
static void judge(struct exchange *exchange, struct enb *enb, const struct request *request,
                  const struct ap_message *response, const struct ap_verdict *verdict)
{
    enum area_form form;
    struct error why;
    struct enb_facts known = enb_facts(enb);
    bool taken = ap_results_of(response, &form).count;
    bool is_write = request->message.kind == AP_WRITE_REQUEST;
    /*
     * An Error Indication is a failure, except after a raw PDU (verb send), which is often meant to provoke
     * one.
     */
    bool failed = !ap_is_usable(verdict) ||
                  (response->kind == AP_ERROR_INDICATION && request->message.kind != AP_UNKNOWN);
    exchange->failed |= failed || (taken && !keymap_put(&exchange->taken, taken_key(&request->message), 0));
    pipeline_settle(&enb->pipeline, request, is_write && (failed || !taken));
    /*
     * A write can ask for several status reports (pwsd's extension of S1AP). If no cell took the write, only
     * one report will come, so stop expecting the others.
     */
    if (request->message.reports && !ap_has(response, AP_RESULTS))
        exchange->reports -= LESSER(exchange->reports, reports_to_come(&request->message) - 1U);
    if (is_write && !taken && response->kind == AP_WRITE_RESPONSE) {
        explain_refusal(request, &known, &why);
        advise("no cell of eNB %s took it: %s", enb_name(enb).text, why.text);
    }
}

/*
 * If the message is a status report (pwsd's extension of S1AP) that we asked for, subtracts it from the
 * number still expected. Only `pws-mme write` and `pws-mme update` ask for reports, and they do so in their
 * first request.
 */
static void count_report(struct exchange *exchange, const struct ap_message *message)
{
    if (exchange->reports && message->report_number &&
        warning_id_equal(ap_warning_id(&exchange->invocation->requests.items->message),
                         ap_warning_id(message)))
        exchange->reports--;
}

static void on_message(void *owner, struct enb *enb, const struct ap_message *message,
                       const struct ap_verdict *verdict, struct bytes pdu)
{
    struct exchange *exchange = owner;
    const struct invocation *invocation = exchange->invocation;
    const struct request *request = answered_by(enb, message);
    if (!ap_is_usable(verdict) && message->kind != AP_UNKNOWN)
        remark("eNB %s sent a faulty %s: %s", enb_name(enb).text, ap_name(&s1ap, message->kind),
               ap_verdict_label(verdict).text);
    else if (request || (invocation->wait_s >= 0 && message->kind != AP_UNKNOWN))
        print_received(enb, message, request && ap_has(&request->message, AP_KILL_ALL), invocation->json);
    count_report(exchange, message);
    if (request) {
        judge(exchange, enb, request, message, verdict);
        send_next(exchange, enb);
    }
}

/*
 * Ends the sending to one eNB, which is a failure if a request is still unanswered. If no other eNB is busy,
 * unlocks the --state file of the verb alert, so that other pws-mme commands can use it.
 */
static void finish(struct exchange *exchange, struct enb *enb)
{
    ev_timer_stop(transport_loop(enb->enbs->transport), &enb->answer_wait);
    exchange->failed |= enb->pipeline.unanswered_count > 0;
    pipeline_free(&enb->pipeline);
    exchange->finished++;
    if (!--exchange->busy)
        alert_command_unlock(&exchange->invocation->alert);
}

static void on_gone(void *owner, struct enb *enb)
{
    if (!enb->pipeline.unanswered_count)
        return;
    remark("eNB %s went away before it answered", enb_name(enb).text);
    finish(owner, enb);
}

static void on_silence(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct enb *enb = CONTAINER_OF(timer, struct enb, answer_wait);
    struct exchange *exchange = enb->enbs->owner;
    remark("eNB %s did not answer within %g s%s", enb_name(enb).text, exchange->invocation->timeout_s,
           enb->pipeline.unanswered[0]->message.kind == AP_STATUS_QUERY
               ? "; a query needs status-reports in its s1.extensions"
               : "");
    finish(exchange, enb);
}

static void send_to(struct exchange *exchange, struct enb *enb, const struct request *request)
{
    struct enb_facts known = enb_facts(enb);
    struct arena arena = {0};
    struct error error;
    struct bytes pdu;
    bool sent = request_encode(request, &known, &arena, &pdu, &error) &&
                (enb_send(enb, pdu) || fail(&error, "the request could not be sent"));
    arena_free(&arena);
    if (sent) {
        exchange->reports += reports_to_come(&request->message);
        return;
    }
    remark("eNB %s: %s", enb_name(enb).text, error.text);
    exchange->failed = true;
    pipeline_settle(&enb->pipeline, request, request->message.kind == AP_WRITE_REQUEST);
}

/*
 * Returns whether the next request must wait for an answer, because SCTP has not yet taken the earlier ones.
 * Many long requests sent at once would otherwise overflow the send queue, which aborts the association.
 */
static bool is_congested(const struct enb *enb)
{
    return enb->pipeline.unanswered_count && assoc_backlog(enb->assoc);
}

/*
 * Sends the eNB its next requests, up to the limit on unanswered ones, or calls finish if all are answered.
 * An update is a write of a warning's new version and a Kill of the old one. That Kill is skipped if this eNB
 * did not take the new version, so that its cells are not left without the warning.
 */
static void send_next(struct exchange *exchange, struct enb *enb)
{
    const struct request *request;
    bool is_withheld = false;
    while (!enb->enbs->stop->raised && !is_congested(enb) &&
           (request = pipeline_next(&enb->pipeline, &is_withheld))) {
        if (is_withheld)
            remark("eNB %s did not take the update, so %s is not killed there", enb_name(enb).text,
                   warning_label(ap_warning_id(&request->message)).text);
        else
            send_to(exchange, enb, request);
    }
    if (enb->pipeline.unanswered_count)
        loop_after(transport_loop(enb->enbs->transport), &enb->answer_wait, exchange->invocation->timeout_s);
    else
        finish(exchange, enb);
}

static void on_joined(void *owner, struct enb *enb)
{
    struct exchange *exchange = owner;
    struct error error;
    if (enb->begun || exchange->closed)
        return;
    enb->begun = true;
    if (!exchange->busy++ && !alert_command_lock(&exchange->invocation->alert, &error))
        exchange->failed = complain(true, "%s", error.text);
    enb->pipeline = (struct pipeline){.requests = &exchange->invocation->requests};
    ev_init(&enb->answer_wait, on_silence);
    send_next(exchange, enb);
}

static bool is_idle(void *context)
{
    const struct exchange *exchange = context;
    return !exchange->busy || exchange->invocation->enbs.stop->raised;
}

static bool is_done(void *context)
{
    const struct exchange *exchange = context;
    return exchange->finished >= exchange->invocation->enb_count || exchange->invocation->enbs.stop->raised;
}

static bool is_reported(void *context)
{
    const struct exchange *exchange = context;
    return (exchange->invocation->request.message.reports && !exchange->reports) ||
           exchange->invocation->enbs.stop->raised;
}

/*
 * Returns whether, for every write and every Kill that the user asked for directly, some eNB's response
 * listed at least one cell. The Kills that `pws-mme update` and `pws-mme alert` add by themselves are not
 * checked, because their warnings may already have ended.
 */
static bool all_were_taken(const struct exchange *exchange)
{
    const struct requests *requests = &exchange->invocation->requests;
    for (const struct request *request = requests->items; request < requests->items + requests->count;
         request++) {
        enum ap_kind kind = request->message.kind;
        bool needs_cell = kind == AP_WRITE_REQUEST ||
                          (kind == AP_KILL_REQUEST && !request->retires && !request->is_routine);
        if (needs_cell && keymap_get(&exchange->taken, taken_key(&request->message)) == KEYMAP_ABSENT)
            return false;
    }
    return true;
}

/*
 * Runs the event loop until every eNB has answered its requests or has timed out. `pws-mme alert` holds a
 * lock on its --state file. While no eNB has a request to answer, the lock is released, so that a missing eNB
 * does not delay other pws-mme commands.
 */
static void tell_enbs(struct exchange *exchange)
{
    struct invocation *invocation = exchange->invocation;
    struct enbs *enbs = &invocation->enbs;
    struct ev_loop *loop = transport_loop(enbs->transport);
    double at_first = LESSER(invocation->join_s, LOCKED_FOR_FIRST_ENB_S);
    struct enb *enb;
    loop_until(loop, at_first, is_done, exchange);
    if (!exchange->busy)
        alert_command_unlock(&invocation->alert);
    loop_until(loop, invocation->join_s - at_first, is_done, exchange);
    if (exchange->finished + exchange->busy < invocation->enb_count) {
        enbs_explain_absence(enbs, invocation->enb_count, invocation->join_s);
        exchange->failed = true;
    }
    exchange->closed = true;
    while (!loop_until(loop, invocation->timeout_s, is_idle, exchange))
        continue;
    TAILQ_FOREACH (enb, &enbs->list, link)
        if (enb->pipeline.unanswered_count) /* a signal has interrupted the wait */
            finish(exchange, enb);
}

int verb_send(struct invocation *invocation)
{
    static const struct enb_handlers handlers = {on_message, on_joined, on_gone};
    struct enbs *enbs = &invocation->enbs;
    struct exchange exchange = {.invocation = invocation};
    enbs->handlers = &handlers;
    enbs->owner = &exchange;
    tell_enbs(&exchange);
    bool taken = all_were_taken(&exchange);
    keymap_free(&exchange.taken);
    if (invocation->is_update && taken && !invocation->json)
        printf("The serial number is now 0x%04x.\n", invocation->requests.items->message.serial);
    if (invocation->wait_s > 0 && enbs->usable)
        loop_until(transport_loop(enbs->transport), invocation->wait_s, is_reported, &exchange);
    enbs_close(enbs);
    return exchange.failed || !exchange.finished || (invocation->strict && !taken) ? EXIT_FAILURE
                                                                                   : EXIT_SUCCESS;
}
