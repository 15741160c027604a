/* The verbs that send: each request in turn to every eNB, and their answers. */
#include "verbs.h"

#include "codec/s1ap/s1ap.h"
#include "core/reports.h"
#include "io/os/log.h"
#include "print.h"
#include "pws-mme/cap/ledger.h"
#include "request/notes.h"

#include <stdio.h>
#include <stdlib.h>

struct exchange {
    const struct invocation *invocation;
    const struct request *request;
    bool taken; /* by some cell */
    size_t awaited;
    size_t reports; /* still to come */
    bool failed;
};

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

static void note_answer(struct exchange *exchange, struct enb *enb, bool succeeded)
{
    enb->awaited = false;
    exchange->awaited--;
    exchange->failed |= !succeeded;
    enb->refused |= !succeeded;
}

static void judge(struct exchange *exchange, struct enb *enb, const struct ap_message *response)
{
    enum area_form form;
    struct error why;
    struct enb_facts known = enb_facts(enb);
    bool taken = ap_results_of(response, &form).count;
    exchange->taken |= taken;
    if (exchange->request->message.kind != AP_WRITE_REQUEST || taken)
        return;
    enb->refused = true;
    explain_refusal(exchange->request, &known, &why);
    if (response->kind == AP_WRITE_RESPONSE)
        advise("no cell of eNB %s took it: %s", enb_name(enb).text, why.text);
}

static void on_message(void *owner, struct enb *enb, const struct ap_message *message,
                       const struct ap_verdict *verdict, struct bytes pdu)
{
    struct exchange *exchange = owner;
    const struct invocation *invocation = exchange->invocation;
    const struct ap_message *request = &exchange->request->message;
    bool is_answer = enb->awaited && answers(request, message);
    if (!ap_is_usable(verdict) && message->kind != AP_UNKNOWN)
        remark("eNB %s sent a faulty %s: %s", enb_name(enb).text, ap_name(&s1ap, message->kind),
               ap_verdict_label(verdict).text);
    else if (is_answer || (invocation->wait_s >= 0 && message->kind != AP_UNKNOWN))
        print_received(enb, message, is_answer && ap_has(request, AP_KILL_ALL), invocation->json);
    if (is_answer)
        judge(exchange, enb, message);
    /* A raw PDU is often sent to draw an Error Indication, so there that counts as an answer. */
    if (is_answer)
        note_answer(exchange, enb,
                    ap_is_usable(verdict) &&
                        (message->kind != AP_ERROR_INDICATION || request->kind == AP_UNKNOWN));
    /* A request that no cell took gets one report, however many it asked for. */
    if (is_answer && request->reports && !ap_has(message, AP_RESULTS))
        exchange->reports -= LESSER(exchange->reports, reports_to_come(request) - 1U);
    if (exchange->reports && message->report_number &&
        warning_id_equal(ap_warning_id(request), ap_warning_id(message)))
        exchange->reports--;
}

static void on_gone(void *owner, struct enb *enb)
{
    if (!enb->awaited)
        return;
    remark("eNB %s went away before it answered", enb_name(enb).text);
    note_answer(owner, enb, false);
}

static void send_to(struct exchange *exchange, struct enb *enb)
{
    const struct request *request = exchange->request;
    struct enb_facts known = enb_facts(enb);
    struct arena arena = {0};
    struct error error;
    struct bytes pdu;
    enb->awaited = request_encode(request, &known, &arena, &pdu, &error) &&
                   (enb_send(enb, pdu) || fail(&error, "the request could not be sent"));
    arena_free(&arena);
    if (!enb->awaited) {
        remark("eNB %s: %s", enb_name(enb).text, error.text);
        exchange->failed = enb->refused = true;
        return;
    }
    exchange->awaited++;
    exchange->reports += reports_to_come(&request->message);
}

static bool is_answered(void *context)
{
    const struct exchange *exchange = context;
    return !exchange->awaited || exchange->invocation->enbs.stop->raised;
}

static bool is_reported(void *context)
{
    const struct exchange *exchange = context;
    return (exchange->invocation->request.message.reports && !exchange->reports) ||
           exchange->invocation->enbs.stop->raised;
}

static void give_up(struct exchange *exchange, struct enb *enb)
{
    remark("eNB %s did not answer within %g s%s", enb_name(enb).text, exchange->invocation->timeout_s,
           exchange->request->message.kind == AP_STATUS_QUERY
               ? "; a query needs status-reports in its s1.extensions"
               : "");
    note_answer(exchange, enb, false);
}

/* An old version stays on air where its update was not taken. Returns whether every eNB was sent it. */
static bool send_to_all(struct exchange *exchange, struct enbs *enbs)
{
    const struct request *request = exchange->request;
    struct enb *enb;
    bool to_all = true;
    TAILQ_FOREACH (enb, &enbs->list, link) {
        bool spared = request->retires && enb->refused;
        if (spared)
            remark("eNB %s did not take the update, so %s is not killed there", enb_name(enb).text,
                   warning_label(ap_warning_id(&request->message)).text);
        else if (enb->usable && !enbs->stop->raised)
            send_to(exchange, enb);
        to_all &= enb->awaited;
    }
    loop_until(transport_loop(enbs->transport), exchange->invocation->timeout_s, is_answered, exchange);
    TAILQ_FOREACH (enb, &enbs->list, link)
        if (enb->awaited)
            give_up(exchange, enb);
    return to_all;
}

/* Returns whether some cell took each request that needed one. */
static bool send_requests(struct exchange *exchange, struct invocation *invocation)
{
    bool all_taken = true;
    for (size_t i = 0; i < invocation->requests.count; i++) {
        const struct request *request = exchange->request = &invocation->requests.items[i];
        enum ap_kind kind = request->message.kind;
        struct enb *enb;
        TAILQ_FOREACH (enb, &invocation->enbs.list, link)
            enb->refused &= !(kind == AP_WRITE_REQUEST && i && request[-1].message.kind != kind);
        exchange->taken = false;
        if (send_to_all(exchange, &invocation->enbs) && kind == AP_KILL_REQUEST && !exchange->failed)
            ledger_forget_replaced(invocation->ledger, ap_warning_id(&request->message));
        all_taken &=
            exchange->taken || request->retires || (kind != AP_WRITE_REQUEST && kind != AP_KILL_REQUEST);
    }
    return all_taken;
}

static bool save_ledger(const struct invocation *invocation)
{
    struct error error;
    if (!invocation->request.state || ledger_save(invocation->ledger, invocation->request.state, &error))
        return true;
    remark("%s; an Update or a Cancel will not find this alert", error.text);
    return false;
}

int verb_send(struct invocation *invocation)
{
    static const struct enb_handlers handlers = {.message = on_message, .gone = on_gone};
    struct enbs *enbs = &invocation->enbs;
    struct exchange exchange = {.invocation = invocation, .request = invocation->requests.items};
    enbs->handlers = &handlers;
    enbs->owner = &exchange;

    /* An eNB that is missing does not keep the warning from the others. */
    exchange.failed = !enbs_await(enbs, invocation->enb_count, invocation->join_s);
    /* Saved first, so that nothing goes on air unrecorded. */
    bool saved = enbs->usable && save_ledger(invocation);
    bool taken = send_requests(&exchange, invocation);
    saved = saved && save_ledger(invocation);
    if (invocation->is_update && taken && !invocation->json)
        printf("The serial number is now 0x%04x.\n", invocation->requests.items->message.serial);
    if (invocation->wait_s > 0 && enbs->usable)
        loop_until(transport_loop(enbs->transport), invocation->wait_s, is_reported, &exchange);
    enbs_close(enbs);
    return exchange.failed || !saved || (invocation->strict && !taken) ? EXIT_FAILURE : EXIT_SUCCESS;
}
