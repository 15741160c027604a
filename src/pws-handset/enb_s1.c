/*
 * This file is the S1 side of an eNB that hands its warning requests to pwsd, and is meant as an example to
 * copy. A real eNB already has most of this code. Four comments begin with "PWS:", and mark the calls that a
 * real eNB must add.
 */
#include "enb_s1.h"

#include "codec/s1ap/s1ap.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/sctp/hosts.h"

#include <stdio.h>

#define SETUP_RETRY_S 3.0
#define SHUTDOWN_WITHIN_S 1.0

static unsigned number_of(const struct enb_mme *mme)
{
    return (unsigned)(mme - mme->s1->mmes);
}

static void send_pdu(struct enb_mme *mme, struct bytes pdu)
{
    if (mme->assoc)
        assoc_send(mme->assoc, &(struct sctp_message){pdu, S1AP_PPID, 0});
}

static void send_message(struct enb_mme *mme, const struct ap_message *message)
{
    struct bytes pdu;
    if (ap_encode(&s1ap, message, &mme->s1->scratch, &pdu))
        send_pdu(mme, pdu);
}

/* Sends the reply that TS 36.413 clause 10 prescribes for the fault, if there is one. */
static void refuse(struct enb_mme *mme, const struct ap_message *message, const struct ap_verdict *verdict)
{
    struct ap_message reply;
    if (s1ap_fault_reply(message, verdict, &reply))
        send_message(mme, &reply);
}

/* PWS: when libpwsradio's descriptor is readable, send each PDU from pwsd to its MME, on stream 0. */
static void on_outgoing(struct ev_loop *loop, ev_io *watcher, int events)
{
    struct enb_s1 *s1 = CONTAINER_OF(watcher, struct enb_s1, outgoing);
    unsigned mme = 0;
    for (size_t size; (size = pws_radio_s1_get(s1->radio, &mme, NULL, 0));) {
        uint8_t *pdu = arena_alloc(&s1->scratch, size);
        if (!pdu)
            return; /* The PDU stays queued, and the next turn of the loop tries again. */
        pws_radio_s1_get(s1->radio, &mme, pdu, size);
        send_pdu(&s1->mmes[mme], (struct bytes){pdu, size});
        arena_reset(&s1->scratch);
    }
}

static void on_setup_response(struct enb_mme *mme, const struct ap_message *response)
{
    char name[AP_MAX_NAME + 1] = "";
    if (response->name.size)
        snprintf(name, sizeof name, "%.*s", (int)response->name.size, (const char *)response->name.data);
    mme->is_set_up = true;
    ev_timer_stop(transport_loop(mme->s1->transport), &mme->setup_retry);
    dialer_succeeded(mme->dialer);
    remark("%s: S1 Setup done", dialer_name(mme->dialer));
    /*
     * PWS: tell pwsd of each successful S1 Setup, so that pwsd starts to send PWS Restart and Failure
     * Indications to this MME.
     */
    pws_radio_mme_up(mme->s1->radio, number_of(mme), name);
}

/* Handles the S1AP procedures that do not go to pwsd. This eNB has no UEs, so there are few. */
static void rx_own_procedure(struct enb_mme *mme, struct bytes pdu)
{
    struct ap_message message;
    struct ap_verdict verdict;
    ap_decode(&s1ap, &(struct ap_options){.sender = AP_FROM_CORE}, pdu, &mme->s1->scratch, &message,
              &verdict);
    struct ap_message reset_ack = {.kind = AP_RESET_ACK, .connections = message.connections};
    ap_set(&reset_ack, AP_CONNECTIONS, message.connections.count > 0);
    if (!ap_is_usable(&verdict))
        refuse(mme, &message, &verdict);
    else if (message.kind == AP_SETUP_RESPONSE && mme->dialer)
        on_setup_response(mme, &message);
    else if (message.kind == AP_SETUP_FAILURE && s1ap_seconds_to_wait(&message))
        loop_after(transport_loop(mme->s1->transport), &mme->setup_retry, s1ap_seconds_to_wait(&message));
    else if (message.kind == AP_RESET)
        send_message(mme, &reset_ack);
    else if (message.kind == AP_MME_UPDATE)
        send_message(mme, &(struct ap_message){.kind = AP_MME_UPDATE_ACK});
}

/*
 * PWS: pass each warning request to pwsd without decoding it. This eNB also passes on PRIVATE MESSAGE, which
 * carries pwsd's status queries. If libpwsradio cannot take a request, it has logged why.
 */
static void on_message(void *owner, const struct sctp_message *message)
{
    struct enb_mme *mme = owner;
    struct bytes pdu = message->bytes;
    struct ap_message unread = {.kind = ap_peek(&s1ap, pdu)};
    if (!pws_s1_is_warning(pdu.data, pdu.size) && unread.kind != AP_STATUS_QUERY)
        rx_own_procedure(mme, pdu);
    else if (!mme->is_set_up)
        refuse(mme, &unread, &(struct ap_verdict){.fault = AP_FAULT_STATE, .ie = -1});
    else if (pws_radio_s1_put(mme->s1->radio, number_of(mme), pdu.data, pdu.size))
        refuse(mme, &unread, &(struct ap_verdict){.fault = AP_FAULT_NO_MEMORY, .ie = -1});
    arena_reset(&mme->s1->scratch);
}

static void on_oversized(void *owner)
{
    struct enb_mme *mme = owner;
    refuse(mme, &(struct ap_message){0}, &(struct ap_verdict){.fault = AP_FAULT_SYNTAX, .ie = -1});
    arena_reset(&mme->s1->scratch);
}

static void on_closed(void *owner, const char *reason)
{
    struct enb_mme *mme = owner;
    /*
     * PWS: report the end of each association, so that pwsd's answer to an old request is not sent on the
     * next association.
     */
    pws_radio_mme_down(mme->s1->radio, number_of(mme));
    mme->assoc = NULL;
    mme->is_set_up = false;
    ev_timer_stop(transport_loop(mme->s1->transport), &mme->setup_retry);
    if (!mme->dialer)
        return;
    remark("%s: association ended: %s", dialer_name(mme->dialer), reason);
    dialer_dial(mme->dialer);
}

static void on_setup_due(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct enb_mme *mme = CONTAINER_OF(timer, struct enb_mme, setup_retry);
    send_pdu(mme, mme->s1->setup_request);
    loop_after(loop, timer, SETUP_RETRY_S);
}

static void on_connected(void *owner, struct assoc *assoc)
{
    static const struct assoc_handlers handlers = {
        .largest_message = MIB,
        .message = on_message,
        .closed = on_closed,
        .reads_to_the_end = true,
        .oversized = on_oversized,
    };
    struct enb_mme *mme = owner;
    mme->assoc = assoc;
    mme->failure_is_told = false;
    assoc_adopt(assoc, &handlers, mme);
    on_setup_due(transport_loop(mme->s1->transport), &mme->setup_retry, 0);
}

static void on_dial_failed(void *owner, const char *reason)
{
    struct enb_mme *mme = owner;
    if (!mme->failure_is_told)
        remark("%s: cannot connect: %s; will keep trying", dialer_name(mme->dialer), reason);
    mme->failure_is_told = true;
    dialer_dial(mme->dialer);
}

bool enb_s1_add_mme(struct enb_s1 *s1, const char *text, struct error *error)
{
    if (s1->mme_count == PWS_MAX_MMES)
        return fail(error, "give at most %d MMEs", PWS_MAX_MMES);
    struct remote *remote = &s1->mmes[s1->mme_count++].remote;
    if (!parse_remote(&s1->lasting, text, S1AP_PORT, remote, error))
        return false;
    remote->udp_port = remote->udp_port ? remote->udp_port : DEFAULT_UDP_PORT;
    return true;
}

bool enb_s1_start(struct enb_s1 *s1, struct ev_loop *loop, struct pws_radio *radio, struct enb_id id,
                  struct area tais, struct error *error)
{
    static const struct dialer_handlers handlers = {on_connected, on_dial_failed};
    struct ap_message request = {.kind = AP_SETUP_REQUEST,
                                 .present = AP_BIT(AP_ENB) | AP_BIT(AP_TAIS) | AP_BIT(AP_PAGING_DRX),
                                 .enb = id,
                                 .tais = tais};
    if (!ap_encode(&s1ap, &request, &s1->lasting, &s1->setup_request))
        return fail(error, "cannot encode S1 SETUP REQUEST, which must list 1 to 256 tracking areas");
    s1->radio = radio;
    s1->transport = transport_create(loop, s1->transport_kind, error);
    if (!s1->transport)
        return false;
    ev_io_init(&s1->outgoing, on_outgoing, pws_radio_s1_fd(radio), EV_READ);
    ev_io_start(loop, &s1->outgoing);
    for (struct enb_mme *mme = s1->mmes; mme < s1->mmes + s1->mme_count; mme++) {
        mme->s1 = s1;
        ev_init(&mme->setup_retry, on_setup_due);
        mme->dialer = dialer_create(s1->transport, &mme->remote, &handlers, mme);
        if (!mme->dialer)
            return fail_no_memory(error);
        dialer_dial(mme->dialer);
    }
    return true;
}

void enb_s1_stop(struct enb_s1 *s1)
{
    for (struct enb_mme *mme = s1->mmes; mme < s1->mmes + s1->mme_count; mme++) {
        dialer_destroy(mme->dialer);
        mme->dialer = NULL;
        mme->is_set_up = false;
    }
    if (s1->transport) {
        ev_io_stop(transport_loop(s1->transport), &s1->outgoing);
        transport_finish(s1->transport, SHUTDOWN_WITHIN_S);
        transport_destroy(s1->transport);
        s1->transport = NULL;
    }
    arena_free(&s1->lasting);
    arena_free(&s1->scratch);
}
