/*
 * This file opens or accepts the SBc-AP association with an MME, and decodes the messages that arrive on it.
 */
#include "mme_link.h"

#include "codec/s1ap/s1ap.h"
#include "io/os/log.h"
#include "pws-mme/enbs.h"

#define SHUTDOWN_WITHIN_S 1.0

/*
 * Returns whether a received PDU is S1AP and not SBc-AP. The procedure codes that we know in the two
 * protocols do not overlap, so a PDU's first two octets tell which it is.
 */
static bool is_s1ap(const struct sctp_message *received)
{
    return ap_peek(&sbcap, received->bytes) == AP_UNKNOWN &&
           (received->ppid == S1AP_PPID || ap_peek(&s1ap, received->bytes) != AP_UNKNOWN);
}

static void on_message(void *owner, const struct sctp_message *received)
{
    static const struct ap_options options = {.sender = AP_FROM_RADIO};
    struct mme_link *link = owner;
    struct arena arena = {0};
    struct ap_message message;
    struct ap_verdict verdict;
    bool wrong_protocol = is_s1ap(received);
    capture_pdu(link->capture, wrong_protocol ? CAPTURE_S1AP : CAPTURE_SBCAP, INBOUND, link->address.text,
                received->bytes);
    if (link->state != MME_UP)
        return;
    if (wrong_protocol) {
        link->state = MME_ENDED;
        fail(&link->problem,
             "the peer speaks S1AP (%s), and not SBc-AP; use the MME's SBc port, usually %d, or leave out "
             "--as-cbc",
             ap_name(&s1ap, ap_peek(&s1ap, received->bytes)), SBCAP_PORT);
        return;
    }
    ap_decode(&sbcap, &options, received->bytes, &arena, &message, &verdict);
    link->message(link->owner, &message, &verdict);
    arena_free(&arena);
}

static void on_oversized(void *owner)
{
    remark("the MME sent a message of over %zu MiB, which is discarded", (size_t)(MME_LARGEST_MESSAGE / MIB));
}

static void on_closed(void *owner, const char *reason)
{
    struct mme_link *link = owner;
    if (link->state == MME_UP)
        fail(&link->problem, "the association ended: %s", reason);
    link->state = MME_ENDED;
    link->assoc = NULL;
}

/*
 * Accepts the first association with an MME. For any later one, assoc_adopt is not called, which makes the
 * SCTP transport abort it.
 */
static void on_connected(void *owner, struct assoc *assoc)
{
    static const struct assoc_handlers handlers = {.largest_message = MME_LARGEST_MESSAGE,
                                                   .message = on_message,
                                                   .closed = on_closed,
                                                   .reads_to_the_end = true,
                                                   .oversized = on_oversized};
    struct mme_link *link = owner;
    if (link->state != MME_AWAITED)
        return;
    link->state = MME_UP;
    link->assoc = assoc;
    link->address = address_label(assoc_peer(assoc));
    assoc_adopt(assoc, &handlers, link);
}

static void dial(void *owner, const char *last_failure)
{
    struct mme_link *link = owner;
    fail(&link->problem,
         "cannot reach the MME %s over the %s transport: %s; check that it listens there for SBc-AP",
         dialer_name(link->dialer), word_name(transport_words, transport_kind(link->transport)),
         last_failure);
    dialer_dial(link->dialer);
}

bool mme_link_connect(struct mme_link *link, const struct remote *remote, struct error *error)
{
    static const struct dialer_handlers handlers = {on_connected, dial};
    link->dialer = dialer_create(link->transport, remote, &handlers, link);
    if (!link->dialer)
        return fail_no_memory(error);
    dial(link, "no answer");
    return true;
}

bool mme_link_listen(struct mme_link *link, const struct endpoint *local, struct error *error)
{
    fail(&link->problem, "no MME connected to %s in time", transport_label(link->transport, local).text);
    return transport_listen(link->transport, local, on_connected, link, error);
}

bool mme_link_send(struct mme_link *link, struct bytes pdu)
{
    if (link->state != MME_UP)
        return false;
    capture_pdu(link->capture, CAPTURE_SBCAP, OUTBOUND, link->address.text, pdu);
    return assoc_send(link->assoc, &(struct sctp_message){pdu, SBCAP_PPID, 0});
}

void mme_link_close(struct mme_link *link)
{
    link->state = MME_ENDED;
    dialer_destroy(link->dialer);
    link->dialer = NULL;
    transport_finish(link->transport, SHUTDOWN_WITHIN_S);
    if (link->assoc)
        assoc_abort(link->assoc, "we are stopping");
    while (link->assoc)
        ev_run(transport_loop(link->transport), EVRUN_ONCE);
}
