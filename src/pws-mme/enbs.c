#include "enbs.h"

#include "pws-mme/base/text.h"
#include "io/os/log.h"
#include "codec/s1ap/s1ap.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SETUP_WAIT_S 1.0 /* an eNB set to say nothing first is used after this long */
#define GOODBYE_WITHIN_S 1.0

/* One --connect. */
struct target {
    LIST_ENTRY(target) link;
    struct pool *pool;
    struct dialer *dialer;
    bool connected;
    char last_error[200];
};

bool enb_send(struct enb *enb, struct bytes pdu)
{
    capture_pdu(enb->pool->capture, CAPTURE_S1AP, OUTBOUND, enb->address.text, pdu);
    return assoc_send(enb->assoc, &(struct sctp_message){pdu, S1AP_PPID, 0});
}

struct label enb_name(const struct enb *enb)
{
    return enb->set_up ? enb_label(&enb->id) : enb->address;
}

struct surroundings enb_surroundings(const struct enb *enb)
{
    struct surroundings known = {.plmn = enb->set_up ? enb->id.plmn : enb->pool->default_plmn};
    known.served[AREA_TAIS] =
        (struct area){AREA_TAIS, BUFFER_COUNT(&enb->tais, uint64_t), BUFFER_ITEMS(&enb->tais, uint64_t)};
    return known;
}

static void reply(struct enb *enb, const struct ap_message *message)
{
    struct bytes pdu;
    if (ap_encode(&s1ap, message, &enb->pool->arena, &pdu))
        enb_send(enb, pdu);
}

static void become_usable(struct enb *enb)
{
    struct pool *pool = enb->pool;
    ev_timer_stop(transport_loop(pool->transport), &enb->setup_wait);
    pool->usable += !enb->usable;
    enb->usable = true;
    if (pool->handlers && pool->handlers->joined)
        pool->handlers->joined(pool->owner, enb);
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

/* Returns whether the message was one of interface management. */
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
    struct pool *pool = enb->pool;
    struct ap_message message;
    struct ap_message refusal;
    struct ap_verdict verdict;
    capture_pdu(pool->capture, CAPTURE_S1AP, INBOUND, enb->address.text, received->bytes);
    ap_decode(&s1ap, &options, received->bytes, &pool->arena, &message, &verdict);
    if (!assoc_backlog(enb->assoc) && s1ap_fault_reply(&message, &verdict, &refusal))
        reply(enb, &refusal);
    if (!(ap_is_usable(&verdict) && answer_management(enb, &message)) && pool->handlers)
        pool->handlers->message(pool->owner, enb, &message, &verdict, received->bytes);
    arena_reset(&pool->arena);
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
    struct pool *pool = enb->pool;
    TAILQ_REMOVE(&pool->enbs, enb, link);
    pool->count--;
    pool->usable -= enb->usable;
    if (pool->handlers && pool->handlers->gone)
        pool->handlers->gone(pool->owner, enb);
    if (enb->target)
        redial(enb->target, reason);
    ev_timer_stop(transport_loop(pool->transport), &enb->setup_wait);
    buffer_free(&enb->tais);
    free(enb);
}

static bool adopt(struct pool *pool, struct assoc *assoc, struct target *target)
{
    static const struct assoc_handlers handlers = {
        .largest_message = MME_LARGEST_MESSAGE, .message = on_message, .closed = on_closed};
    struct enb *enb = pool->count < MAX_ENBS ? malloc(sizeof *enb) : NULL;
    if (!enb)
        return false;
    *enb = (struct enb){.pool = pool,
                        .assoc = assoc,
                        .target = target,
                        .number = ++pool->last_number,
                        .address = address_label(assoc_peer(assoc))};
    ev_init(&enb->setup_wait, on_setup_wait);
    if (target) {
        snprintf(enb->address.text, sizeof enb->address.text, "%s", dialer_name(target->dialer));
        loop_after(transport_loop(pool->transport), &enb->setup_wait, SETUP_WAIT_S);
    }
    TAILQ_INSERT_TAIL(&pool->enbs, enb, link);
    pool->count++;
    assoc_adopt(assoc, &handlers, enb);
    return true;
}

static void on_accepted(void *context, struct assoc *assoc)
{
    struct pool *pool = context;
    if (!adopt(pool, assoc, NULL))
        log_limited(&pool->refusals, LEVEL_WARNING, "%s is refused: there are already %zu eNBs",
                    address_label(assoc_peer(assoc)).text, pool->count);
}

static void on_dial_failed(void *owner, const char *reason)
{
    redial(owner, reason);
}

static void on_dialled(void *owner, struct assoc *assoc)
{
    struct target *target = owner;
    target->connected = adopt(target->pool, assoc, target);
    if (!target->connected) {
        assoc_abort(assoc, "too many eNBs");
        redial(target, "too many eNBs");
    }
}

void pool_init(struct pool *pool)
{
    TAILQ_INIT(&pool->enbs);
    pool->refusals = (struct log_limit){.burst = 5, .per_second = 1};
}

bool pool_listen(struct pool *pool, const struct endpoint *local, struct error *error)
{
    return transport_listen(pool->transport, local, on_accepted, pool, error);
}

bool pool_connect(struct pool *pool, const struct remote *remote, struct error *error)
{
    static const struct dialer_handlers handlers = {on_dialled, on_dial_failed};
    struct target *target = calloc(1, sizeof *target);
    if (target)
        target->dialer = dialer_create(pool->transport, remote, &handlers, target);
    if (!target || !target->dialer) {
        free(target);
        return fail_no_memory(error);
    }
    target->pool = pool;
    LIST_INSERT_HEAD(&pool->targets, target, link);
    redial(target, "no answer");
    return true;
}

struct muster {
    const struct pool *pool;
    size_t wanted;
};

static bool has_mustered(void *context)
{
    const struct muster *muster = context;
    return muster->pool->usable >= muster->wanted || muster->pool->stop->raised;
}

bool pool_await(struct pool *pool, size_t wanted, double seconds)
{
    const struct target *target;
    loop_until(transport_loop(pool->transport), seconds, has_mustered, &(struct muster){pool, wanted});
    if (pool->usable >= wanted)
        return true;
    LIST_FOREACH (target, &pool->targets, link)
        if (!target->connected)
            remark(
                "cannot reach %s over the %s transport: %s; check that an eNB listens there, and allows us",
                dialer_name(target->dialer), word_name(transport_words, transport_kind(pool->transport)),
                target->last_error);
    if (LIST_EMPTY(&pool->targets) || pool->count > pool->usable)
        remark("%zu of %zu eNB%s completed S1 Setup within %g s", pool->usable, wanted, plural(wanted),
               seconds);
    return false;
}

void pool_close(struct pool *pool)
{
    struct enb *enb;
    pool->handlers = NULL;
    TAILQ_FOREACH (enb, &pool->enbs, link)
        enb->target = NULL;
    for (struct target *target = LIST_FIRST(&pool->targets), *next; target; target = next) {
        next = LIST_NEXT(target, link);
        dialer_destroy(target->dialer);
        free(target);
    }
    LIST_INIT(&pool->targets);
    transport_finish(pool->transport, GOODBYE_WITHIN_S);
    arena_free(&pool->arena);
}
