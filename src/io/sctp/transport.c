/* This file chooses the SCTP back end, and implements the operations on a transport as a whole. */
#include "io/sctp/backend.h"

#include "io/os/loop.h"

#include <errno.h>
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

void transport_set_dscp(struct transport *transport, uint32_t dscp)
{
    transport->dscp = dscp;
}

void transport_set_source(struct transport *transport, const struct endpoint *source)
{
    transport->source = *source;
}

bool fail_source(struct error *error, const union address *address)
{
    return fail(error, "cannot use the source address %s: %s", address_label(address).text,
                errno == EADDRNOTAVAIL ? "this host does not have it" : strerror(errno));
}

static void add_distinct(struct endpoint *endpoint, const union address *address)
{
    for (size_t i = 0; i < endpoint->count; i++)
        if (address_equal(&endpoint->addresses[i], address))
            return;
    endpoint->addresses[endpoint->count++] = *address;
}

/*
 * Chooses the local addresses for a new association: the configured source, or else the addresses from which
 * the host routes to the peer. Returns false if there is no route.
 *
 * The socket must be bound, because otherwise SCTP advertises every address of this host. If the peer has one
 * of those addresses too, as happens with Docker's bridge, the peer sends its heartbeat to itself, and the
 * resulting ABORT ends the association.
 */
static bool choose_source(const struct transport *transport, const struct endpoint *remote,
                          struct endpoint *local, struct error *error)
{
    *local = transport->source;
    for (size_t i = 0; !transport->source.count && i < remote->count; i++) {
        union address peer = address_with_port(remote->addresses[i], remote->port);
        union address source;
        if (address_toward(&peer, &source, error))
            add_distinct(local, &source);
        if (transport_kind(transport) == TRANSPORT_UDP)
            break;
    }
    return local->count;
}

struct assoc *transport_connect(struct transport *transport, const struct endpoint *remote,
                                const struct assoc_handlers *handlers, void *owner, struct error *error)
{
    struct endpoint local;
    if (!choose_source(transport, remote, &local, error))
        return NULL;
    struct assoc *assoc = transport->backend->connect(transport, &local, remote, error);
    if (assoc)
        assoc_adopt(assoc, handlers, owner);
    return assoc;
}
