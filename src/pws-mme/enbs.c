/*
 * This file keeps the simulator's SCTP associations with eNBs. It answers S1 Setup, Reset and eNB
 * Configuration Update itself, and passes every other message to the running verb.
 */
#include "enbs.h"

#include "base/text.h"
#include "codec/s1ap/s1ap.h"
#include "io/os/log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/*
 * An eNB that we connected to may be configured to send no S1 Setup. After this many seconds without one,
 * requests are sent to the eNB anyway.
 */
#define SETUP_WAIT_S 1.0
#define SHUTDOWN_WITHIN_S 1.0

/* An address given with --connect. Whenever it has no association, we try to connect to it again. */
struct target {
    LIST_ENTRY(target) link;
    struct enbs *enbs;
    struct dialer *dialer;
    bool connected;
    char last_error[200]; /* why the last attempt failed, or why the last association ended */
};

bool enb_send(struct enb *enb, struct bytes pdu)
{
    capture_pdu(enb->enbs->capture, CAPTURE_S1AP, OUTBOUND, enb->address.text, pdu);
    return assoc_send(enb->assoc, &(struct sctp_message){pdu, S1AP_PPID, 0});
}

struct label enb_name(const struct enb *enb)
{
    return enb->set_up ? enb_label(&enb->id) : enb->address;
}

struct enb_facts enb_facts(const struct enb *enb)
{
    struct enb_facts known = {.plmn = enb->set_up ? enb->id.plmn : enb->enbs->default_plmn};
    known.served[AREA_TAIS] =
        (struct area){AREA_TAIS, BUFFER_COUNT(&enb->tais, uint64_t), BUFFER_ITEMS(&enb->tais, uint64_t)};
    return known;
}

static void reply(struct enb *enb, const struct ap_message *message)
{
    struct bytes pdu;
    if (ap_encode(&s1ap, message, &enb->enbs->arena, &pdu))
        enb_send(enb, pdu);
}

static void become_usable(struct enb *enb)
{
    struct enbs *enbs = enb->enbs;
    ev_timer_stop(transport_loop(enbs->transport), &enb->setup_wait);
    enbs->usable += !enb->usable;
    enb->usable = true;
    if (enbs->handlers && enbs->handlers->joined)
        enbs->handlers->joined(enbs->owner, enb);
}

static void on_setup_wait(struct ev_loop *loop, ev_timer *timer, int events)
{
    become_usable(CONTAINER_OF(timer, struct enb, setup_wait));
}

static void learn_tais(struct enb *enb, const struct ap_message *message)
{
    if (!ap_has(message, AP_TAIS))
        return;
    buffer_clear(&enb->tais);
    if (!buffer_append(&enb->tais, message->tais.keys, message->tais.count * sizeof(uint64_t)))
        assoc_abort(enb->assoc, "out of memory");
}

static void rx_setup(struct enb *enb, const struct ap_message *request)
{
    static const char name[] = "pws-mme";
    enb->id = request->enb;
    enb->set_up = true;
    learn_tais(enb, request);
    reply(enb, &(struct ap_message){
                   .kind = AP_SETUP_RESPONSE,
                   .present = AP_BIT(AP_NAME) | AP_BIT(AP_SERVED_PLMN) | AP_BIT(AP_CAPACITY),
                   .name = {(const uint8_t *)name, sizeof name - 1},
                   .served = {.plmn = request->enb.plmn, .group = 1, .code = 1},
                   .capacity = UINT8_MAX,
               });
    if (enb->target)
        dialer_succeeded(enb->target->dialer);
    become_usable(enb);
}

/* Answers S1 Setup, Reset and eNB Configuration Update. Returns false, and does nothing, for any other
 * message. */
static bool answer_management(struct enb *enb, const struct ap_message *message)
{
    struct ap_message acknowledge = {.kind = message->kind == AP_RESET ? AP_RESET_ACK : AP_ENB_UPDATE_ACK,
                                     .connections = message->connections};
    if (message->kind == AP_SETUP_REQUEST) {
        rx_setup(enb, message);
        return true;
    }
    if (message->kind != AP_ENB_UPDATE && message->kind != AP_RESET)
        return false;
    learn_tais(enb, message);
    ap_set(&acknowledge, AP_CONNECTIONS, message->connections.count > 0);
    reply(enb, &acknowledge);
    return true;
}

static void on_message(void *owner, const struct sctp_message *received)
{
    static const struct ap_options options = {.sender = AP_FROM_RADIO, .status_reports = true};
    struct enb *enb = owner;
    struct enbs *enbs = enb->enbs;
    struct ap_message message;
    struct ap_message refusal;
    struct ap_verdict verdict;
    capture_pdu(enbs->capture, CAPTURE_S1AP, INBOUND, enb->address.text, received->bytes);
    ap_decode(&s1ap, &options, received->bytes, &enbs->arena, &message, &verdict);
    if (!assoc_backlog(enb->assoc) && s1ap_fault_reply(&message, &verdict, &refusal))
        reply(enb, &refusal);
    if (!(ap_is_usable(&verdict) && answer_management(enb, &message)) && enbs->handlers)
        enbs->handlers->message(enbs->owner, enb, &message, &verdict, received->bytes);
    arena_reset(&enbs->arena);
}

static void redial(struct target *target, const char *reason)
{
    snprintf(target->last_error, sizeof target->last_error, "%s", reason);
    target->connected = false;
    dialer_dial(target->dialer);
}

static void on_closed(void *owner, const char *reason)
{
    struct enb *enb = owner;
    struct enbs *enbs = enb->enbs;
    TAILQ_REMOVE(&enbs->list, enb, link);
    enbs->count--;
    enbs->usable -= enb->usable;
    if (enbs->handlers && enbs->handlers->gone)
        enbs->handlers->gone(enbs->owner, enb);
    if (enb->target)
        redial(enb->target, reason);
    ev_timer_stop(transport_loop(enbs->transport), &enb->setup_wait);
    buffer_free(&enb->tais);
    free(enb);
}

static bool adopt(struct enbs *enbs, struct assoc *assoc, struct target *target)
{
    static const struct assoc_handlers handlers = {
        .largest_message = MME_LARGEST_MESSAGE, .message = on_message, .closed = on_closed};
    struct enb *enb = enbs->count < MAX_ENBS ? malloc(sizeof *enb) : NULL;
    if (!enb)
        return false;
    *enb = (struct enb){.enbs = enbs,
                        .assoc = assoc,
                        .target = target,
                        .number = ++enbs->last_number,
                        .address = address_label(assoc_peer(assoc))};
    ev_init(&enb->setup_wait, on_setup_wait);
    if (target) {
        snprintf(enb->address.text, sizeof enb->address.text, "%s", dialer_name(target->dialer));
        loop_after(transport_loop(enbs->transport), &enb->setup_wait, SETUP_WAIT_S);
    }
    TAILQ_INSERT_TAIL(&enbs->list, enb, link);
    enbs->count++;
    assoc_adopt(assoc, &handlers, enb);
    return true;
}

static void on_accepted(void *context, struct assoc *assoc)
{
    struct enbs *enbs = context;
    if (!adopt(enbs, assoc, NULL))
        log_limited(&enbs->refusals, LEVEL_WARNING, "%s is refused: there are already %zu eNBs",
                    address_label(assoc_peer(assoc)).text, enbs->count);
}

static void on_dial_failed(void *owner, const char *reason)
{
    redial(owner, reason);
}

static void on_dialled(void *owner, struct assoc *assoc)
{
    struct target *target = owner;
    target->connected = adopt(target->enbs, assoc, target);
    if (!target->connected) {
        assoc_abort(assoc, "too many eNBs");
        redial(target, "too many eNBs");
    }
}

void enbs_init(struct enbs *enbs)
{
    TAILQ_INIT(&enbs->list);
    enbs->refusals = (struct log_limit){.burst = 5, .per_second = 1};
}

bool enbs_listen(struct enbs *enbs, const struct endpoint *local, struct error *error)
{
    return transport_listen(enbs->transport, local, on_accepted, enbs, error);
}

bool enbs_connect(struct enbs *enbs, const struct remote *remote, struct error *error)
{
    static const struct dialer_handlers handlers = {on_dialled, on_dial_failed};
    struct target *target = calloc(1, sizeof *target);
    if (target)
        target->dialer = dialer_create(enbs->transport, remote, &handlers, target);
    if (!target || !target->dialer) {
        free(target);
        return fail_no_memory(error);
    }
    target->enbs = enbs;
    LIST_INSERT_HEAD(&enbs->targets, target, link);
    redial(target, "no answer");
    return true;
}

struct awaited {
    const struct enbs *enbs;
    size_t wanted;
};

static bool have_joined(void *context)
{
    const struct awaited *awaited = context;
    return awaited->enbs->usable >= awaited->wanted || awaited->enbs->stop->raised;
}

bool enbs_await(struct enbs *enbs, size_t wanted, double seconds)
{
    loop_until(transport_loop(enbs->transport), seconds, have_joined, &(struct awaited){enbs, wanted});
    if (enbs->usable < wanted)
        enbs_explain_absence(enbs, wanted, seconds);
    return enbs->usable >= wanted;
}

void enbs_explain_absence(const struct enbs *enbs, size_t wanted, double waited_s)
{
    const struct target *target;
    LIST_FOREACH (target, &enbs->targets, link)
        if (!target->connected)
            remark(
                "cannot reach %s over the %s transport: %s; check that an eNB listens there, and allows us",
                dialer_name(target->dialer), word_name(transport_words, transport_kind(enbs->transport)),
                target->last_error);
    if (LIST_EMPTY(&enbs->targets) || enbs->count > enbs->usable)
        remark("%zu of %zu eNB%s completed S1 Setup within %g s", enbs->usable, wanted, plural(wanted),
               waited_s);
}

void enbs_close(struct enbs *enbs)
{
    struct enb *enb;
    enbs->handlers = NULL;
    TAILQ_FOREACH (enb, &enbs->list, link)
        enb->target = NULL;
    for (struct target *target = LIST_FIRST(&enbs->targets), *next; target; target = next) {
        next = LIST_NEXT(target, link);
        dialer_destroy(target->dialer);
        free(target);
    }
    LIST_INIT(&enbs->targets);
    transport_finish(enbs->transport, SHUTDOWN_WITHIN_S);
    arena_free(&enbs->arena);
}
