/* Opens an association to a named peer: resolves off the loop, bounds each attempt, and backs off. */
#pragma once

#include "io/sctp/transport.h"

#define DIAL_LONGEST_BACKOFF_S 2.0

struct remote {
    const char *hosts[MAX_ENDPOINT_ADDRESSES]; /* names or addresses of one peer */
    size_t count;
    uint32_t port, udp_port;
};

struct dialer_handlers {
    void (*connected)(void *owner, struct assoc *assoc); /* adopts the association, or aborts it */
    void (*failed)(void *owner, const char *reason);     /* no further attempt follows by itself */
};

struct dialer;

/* Copies `remote`. NULL without memory. */
struct dialer *dialer_create(struct transport *transport, const struct remote *remote,
                             const struct dialer_handlers *handlers, void *owner);
void dialer_destroy(struct dialer *dialer);

/* Makes one attempt: the first at once, and later ones after a growing pause until dialer_succeeded. */
void dialer_dial(struct dialer *dialer);
void dialer_succeeded(struct dialer *dialer);
void dialer_cancel(struct dialer *dialer);

const char *dialer_name(const struct dialer *dialer);
