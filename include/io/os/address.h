/* These functions read, resolve, compare and print IPv4 and IPv6 addresses and networks. */
#pragma once

#include "base/ident.h"

#include <netinet/in.h>

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct network {
    union address address;
    uint32_t prefix; /* the length of the network's prefix, in bits */
};

struct networks {
    size_t count;
    struct network *items;
};

/* Reads a numeric address with no port. It refuses host names, and so never blocks. */
bool address_parse(const char *text, union address *address, struct error *error);

/*
 * Resolves a host name, which may block. If the name has several addresses, `nth` chooses one, and wraps
 * around. Returns false and sets `error` on failure.
 */
bool address_resolve(const char *name, unsigned nth, union address *address, struct error *error);

/* Finds the source address of the route to `peer`, without sending anything. Fails if there is no route. */
bool address_toward(const union address *peer, union address *source, struct error *error);

socklen_t address_size(const union address *address);
uint16_t address_port(const union address *address);
union address address_with_port(union address address, uint32_t port);
/* Compares the hosts and the ports. An IPv4 address equals its IPv4-mapped IPv6 form. */
bool address_equal(const union address *a, const union address *b);

/* Returns the address as text, followed by its port unless the port is 0. */
struct label address_label(const union address *address);

/* Sets `error` from errno after a failed bind or listen, with a remedy. Always returns false. */
bool fail_listen(struct error *error, const char *protocol, const union address *address);

/* Reads a network such as "10.0.0.0/8". An address with no prefix length is a network of one host. */
bool network_parse(const char *text, struct network *network, struct error *error);
/* Returns whether the address is in any of the networks. */
bool networks_contain(const struct networks *networks, const union address *address);
