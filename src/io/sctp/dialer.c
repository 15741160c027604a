/* This file makes the attempts to open an SCTP association to a peer, and resolves the peer's host names. */
#include "io/sctp/dialer.h"

#include "base/arena.h"
#include "io/os/loop.h"
#include "io/os/worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIRST_BACKOFF_S 0.1
#define ATTEMPT_WITHIN_S 3.0

struct dialer {
    struct transport *transport;
    const struct dialer_handlers *handlers;
    void *owner;
    struct arena arena;
    struct remote remote;
    char name[300];
    ev_timer timer; /* times the pause before an attempt, and then the attempt itself */
    double backoff; /* the pause before the next attempt, in seconds */
    bool wanted;    /* an attempt to connect was requested, and has not ended or been cancelled */
    struct assoc *attempt;
    struct worker *resolver; /* NULL if every host is a numeric address */
    /* While the resolver thread is busy, only that thread may use the remaining members. */
    unsigned attempts;
    struct endpoint endpoint;
    bool resolved;
    struct error error;
};

static void give_up(struct dialer *dialer, const char *reason)
{
    ev_timer_stop(transport_loop(dialer->transport), &dialer->timer);
    dialer->attempt = NULL;
    dialer->wanted = false;
    dialer->handlers->failed(dialer->owner, reason);
}

static void on_closed(void *owner, const char *reason)
{
    if (owner)
        give_up(owner, reason);
}

static void on_up(void *owner);
static const struct assoc_handlers attempt_handlers = {.up = on_up, .closed = on_closed};

static void on_up(void *owner)
{
    struct dialer *dialer = owner;
    struct assoc *assoc = dialer->attempt;
    dialer->attempt = NULL;
    dialer_cancel(dialer);
    assoc_adopt(assoc, &attempt_handlers, NULL);
    dialer->handlers->connected(dialer->owner, assoc);
}

/*
 * Resolves the hosts into dialer->endpoint. Each attempt puts a different host first, and in time tries each
 * address of a name, so that one dead address cannot block the rest.
 */
static void resolve(void *context)
{
    struct dialer *dialer = context;
    const struct remote *remote = &dialer->remote;
    struct endpoint *endpoint = &dialer->endpoint;
    *endpoint = (struct endpoint){.port = remote->port, .udp_port = remote->udp_port};
    for (size_t i = 0; i < remote->count; i++) {
        const char *host = remote->hosts[(i + dialer->attempts) % remote->count];
        union address *address = &endpoint->addresses[endpoint->count];
        endpoint->count +=
            address_parse(host, address, &dialer->error) ||
            address_resolve(host, dialer->attempts / (unsigned)remote->count, address, &dialer->error);
    }
    dialer->resolved = endpoint->count > 0;
    dialer->attempts++;
}

static void connect_to_resolved(void *context)
{
    struct dialer *dialer = context;
    if (!dialer->wanted || ev_is_active(&dialer->timer))
        return;
    if (dialer->resolved)
        dialer->attempt = transport_connect(dialer->transport, &dialer->endpoint, &attempt_handlers, dialer,
                                            &dialer->error);
    if (dialer->attempt)
        loop_after(transport_loop(dialer->transport), &dialer->timer, ATTEMPT_WITHIN_S);
    else
        give_up(dialer, dialer->error.text);
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct dialer *dialer = CONTAINER_OF(timer, struct dialer, timer);
    if (dialer->attempt) {
        assoc_abort(dialer->attempt, "no answer");
    } else if (!dialer->resolver) {
        resolve(dialer);
        connect_to_resolved(dialer);
    } else if (!worker_is_busy(dialer->resolver)) {
        worker_start(dialer->resolver);
    }
}

static bool copy_hosts(struct dialer *dialer)
{
    bool has_name = false;
    for (size_t i = 0; i < dialer->remote.count; i++) {
        const char **host = &dialer->remote.hosts[i];
        has_name |= !address_parse(*host, dialer->endpoint.addresses, &dialer->error);
        *host = arena_string(&dialer->arena, *host, strlen(*host));
        if (!*host)
            return false;
    }
    if (has_name)
        dialer->resolver =
            worker_create(transport_loop(dialer->transport), resolve, connect_to_resolved, dialer);
    return !has_name || dialer->resolver;
}

struct dialer *dialer_create(struct transport *transport, const struct remote *remote,
                             const struct dialer_handlers *handlers, void *owner)
{
    struct dialer *dialer = malloc(sizeof *dialer);
    if (!dialer)
        return NULL;
    *dialer =
        (struct dialer){.transport = transport, .handlers = handlers, .owner = owner, .remote = *remote};
    ev_init(&dialer->timer, on_timer);
    const char *host = remote->hosts[0];
    int used = snprintf(dialer->name, sizeof dialer->name, strchr(host, ':') ? "[%.253s]:%u" : "%.253s:%u",
                        host, remote->port);
    if (transport_kind(transport) == TRANSPORT_UDP)
        snprintf(dialer->name + used, sizeof dialer->name - (size_t)used, "/%u", remote->udp_port);
    if (copy_hosts(dialer))
        return dialer;
    dialer_destroy(dialer);
    return NULL;
}

void dialer_destroy(struct dialer *dialer)
{
    if (!dialer)
        return;
    dialer_cancel(dialer);
    worker_destroy(dialer->resolver);
    arena_free(&dialer->arena);
    free(dialer);
}

void dialer_dial(struct dialer *dialer)
{
    dialer_cancel(dialer);
    dialer->wanted = true;
    loop_after(transport_loop(dialer->transport), &dialer->timer, dialer->backoff);
    dialer->backoff = LESSER(GREATER(2 * dialer->backoff, FIRST_BACKOFF_S), DIAL_LONGEST_BACKOFF_S);
}

void dialer_succeeded(struct dialer *dialer)
{
    dialer->backoff = FIRST_BACKOFF_S;
}

void dialer_cancel(struct dialer *dialer)
{
    ev_timer_stop(transport_loop(dialer->transport), &dialer->timer);
    dialer->wanted = false;
    if (!dialer->attempt)
        return;
    assoc_adopt(dialer->attempt, &attempt_handlers, NULL);
    assoc_abort(dialer->attempt, "given up");
    dialer->attempt = NULL;
}

const char *dialer_name(const struct dialer *dialer)
{
    return dialer->name;
}
