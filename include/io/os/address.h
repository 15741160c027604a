/* IP addresses and networks. */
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
    uint32_t prefix;
};

struct networks {
    size_t count;
    struct network *items;
};

/* Numeric only, so it never blocks. */
bool address_parse(const char *text, union address *address, struct error *error);

/* Blocks. Gives the `nth` address of the name, counting round. */
bool address_resolve(const char *name, unsigned nth, union address *address, struct error *error);

/* The address that this host would send from to reach `peer`. It sends nothing. */
bool address_toward(const union address *peer, union address *source, struct error *error);

/* For a socket of that family. False with errno set. */
bool socket_set_dscp(int fd, int family, uint32_t dscp);

socklen_t address_size(const union address *address);
uint16_t address_port(const union address *address);
union address address_with_port(union address address, uint32_t port);
bool address_equal(const union address *a, const union address *b);
struct label address_label(const union address *address); /* with its port, unless that is 0 */

/* Explains errno after a failed bind or listen, and returns false. */
bool fail_listen(struct error *error, const char *protocol, const union address *address);

/* "10.0.0.0/8", or one address. */
bool network_parse(const char *text, struct network *network, struct error *error);
bool networks_contain(const struct networks *networks, const union address *address);
