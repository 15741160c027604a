/* Choosing a back end, and what concerns all of its associations. */
#include "io/sctp/backend.h"

#include "io/os/loop.h"

#include <stdio.h>
#include <string.h>

const struct word transport_words[] = {
    {"kernel", TRANSPORT_KERNEL}, {"udp", TRANSPORT_UDP}, {"auto", TRANSPORT_AUTO}, {0}};

struct transport *transport_create(struct ev_loop *loop, enum transport_kind kind, struct error *error)
{
    struct transport *transport = kind == TRANSPORT_UDP ? NULL : kernel_transport_create(error);
    if (!transport && kind != TRANSPORT_KERNEL)
        transport = udp_transport_create(error);
    if (transport)
        transport->loop = loop;
    return transport;
}

void transport_destroy(struct transport *transport)
{
    if (!transport)
        return;
    while (!LIST_EMPTY(&transport->assocs))
        assoc_free(LIST_FIRST(&transport->assocs));
    transport->backend->destroy(transport);
}

enum transport_kind transport_kind(const struct transport *transport)
{
    return transport->backend->kind;
}

struct ev_loop *transport_loop(const struct transport *transport)
{
    return transport->loop;
}

struct label transport_label(const struct transport *transport, const struct endpoint *endpoint)
{
    union address first = address_with_port(endpoint->addresses[0], endpoint->port);
    struct label label = address_label(&first);
    size_t used = strlen(label.text);
    if (transport_kind(transport) == TRANSPORT_UDP)
        snprintf(label.text + used, sizeof label.text - used, " (UDP port %u)", endpoint->udp_port);
    else if (endpoint->count > 1)
        snprintf(label.text + used, sizeof label.text - used, " and %zu more", endpoint->count - 1);
    return label;
}

static bool has_no_assocs(void *context)
{
    return LIST_EMPTY(&((struct transport *)context)->assocs);
}

void transport_finish(struct transport *transport, double seconds)
{
    struct assoc *assoc;
    transport->finishing = true;
    LIST_FOREACH (assoc, &transport->assocs, link)
        assoc_finish(assoc);
    loop_until(transport->loop, seconds, has_no_assocs, transport);
}

bool transport_listen(struct transport *transport, const struct endpoint *local, accept_handler *accept,
                      void *context, struct error *error)
{
    return transport->backend->listen(transport, local, accept, context, error);
}

struct assoc *transport_connect(struct transport *transport, const struct endpoint *remote,
                                const struct assoc_handlers *handlers, void *owner, struct error *error)
{
    struct assoc *assoc = transport->backend->connect(transport, remote, error);
    if (assoc)
        assoc_adopt(assoc, handlers, owner);
    return assoc;
}
