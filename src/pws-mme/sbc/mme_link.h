/* This header declares the one SBc-AP association that pws-mme has with an MME when it acts as a CBC. */
#pragma once

#include "codec/sbcap/sbcap.h"
#include "io/capture/capture.h"
#include "io/sctp/dialer.h"

/* The caller sets the members from `transport` to `owner`, and zeroes the others. */
struct mme_link {
    struct transport *transport;
    struct capture *capture; /* NULL without --capture */
    /* Receives each message, which may be faulty. The arguments are valid only during the call. */
    void (*message)(void *owner, const struct ap_message *message, const struct ap_verdict *verdict);
    void *owner;

    enum { MME_AWAITED, MME_UP, MME_ENDED } state;
    struct assoc *assoc;   /* NULL unless the association exists */
    struct dialer *dialer; /* NULL if the MME connects to us */
    struct label address;
    struct error problem; /* why the last attempt to connect failed, or why the association ended */
};

/* Starts to connect, and keeps trying until there is an association. Fails only if memory runs out. */
bool mme_link_connect(struct mme_link *link, const struct remote *remote, struct error *error);

/* Starts to listen, and takes the first MME that connects. Fails if the address cannot be bound. */
bool mme_link_listen(struct mme_link *link, const struct endpoint *local, struct error *error);

/* Sends or queues a PDU, and adds it to the capture. Returns false unless the link is MME_UP and takes it. */
bool mme_link_send(struct mme_link *link, struct bytes pdu);

/* Closes the association. `message` is not called again, and `link` may then be freed. */
void mme_link_close(struct mme_link *link);
