/* This file reads, resolves and prints IP addresses and networks. */
#include "io/os/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int look_up(const char *name, int flags, unsigned nth, union address *address)
{
    struct addrinfo *found = NULL;
    int status =
        getaddrinfo(name, NULL, &(struct addrinfo){.ai_flags = flags, .ai_socktype = SOCK_DGRAM}, &found);
    if (status)
        return status;
    unsigned count = 1;
    const struct addrinfo *chosen = found;
    for (const struct addrinfo *other = found->ai_next; other; other = other->ai_next)
        count++;
    for (nth %= count; nth && chosen->ai_next; nth--)
        chosen = chosen->ai_next;
    memset(address, 0, sizeof *address);
    memcpy(address, chosen->ai_addr, LESSER(chosen->ai_addrlen, sizeof *address));
    freeaddrinfo(found);
    return 0;
}

bool address_parse(const char *text, union address *address, struct error *error)
{
    /* Use inet_pton for IPv4, because getaddrinfo would read 010.0.0.1 as octal, and would accept 10.1. */
    memset(address, 0, sizeof *address);
    address->v4.sin_family = AF_INET;
    if (strchr(text, ':') ? !look_up(text, AI_NUMERICHOST, 0, address)
                          : inet_pton(AF_INET, text, &address->v4.sin_addr) == 1)
        return true;
    return fail(
        error,
        "'%.60s' is not an IP address; give one such as 127.0.0.1 or \"::1\", with no port or leading zeros",
        text);
}

bool address_resolve(const char *name, unsigned nth, union address *address, struct error *error)
{
    int status = look_up(name, 0, nth, address);
    return !status || fail(error, "cannot resolve '%.100s': %s", name, gai_strerror(status));
}

bool address_toward(const union address *peer, union address *source, struct error *error)
{
    int fd = socket(peer->any.sa_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool found = fd >= 0 && !connect(fd, &peer->any, address_size(peer)) &&
                 !getsockname(fd, &source->any, &(socklen_t){sizeof *source});
    if (found)
        *source = address_with_port(*source, 0);
    else
        fail(error, "%s", strerror(errno));
    if (fd >= 0)
        close(fd);
    return found;
}

socklen_t address_size(const union address *address)
{
    return address->any.sa_family == AF_INET6 ? sizeof address->v6 : sizeof address->v4;
}

uint16_t address_port(const union address *address)
{
    return ntohs(address->any.sa_family == AF_INET6 ? address->v6.sin6_port : address->v4.sin_port);
}

union address address_with_port(union address address, uint32_t port)
{
    if (address.any.sa_family == AF_INET6)
        address.v6.sin6_port = htons((uint16_t)port);
    else
        address.v4.sin_port = htons((uint16_t)port);
    return address;
}

/* Returns the address without its port: 16 octets for IPv6, and 4 for IPv4 or an IPv4-mapped IPv6 address. */
static struct bytes host_octets(const union address *address)
{
    if (address->any.sa_family != AF_INET6)
        return (struct bytes){(const uint8_t *)&address->v4.sin_addr, 4};
    const struct in6_addr *host = &address->v6.sin6_addr;
    return IN6_IS_ADDR_V4MAPPED(host) ? (struct bytes){host->s6_addr + 12, 4}
                                      : (struct bytes){host->s6_addr, 16};
}

bool address_equal(const union address *a, const union address *b)
{
    struct bytes left = host_octets(a);
    struct bytes right = host_octets(b);
    return address_port(a) == address_port(b) && left.size == right.size &&
           !memcmp(left.data, right.data, left.size);
}

struct label address_label(const union address *address)
{
    struct bytes host = host_octets(address);
    char text[INET6_ADDRSTRLEN] = "?";
    struct label label;
    inet_ntop(host.size == 4 ? AF_INET : AF_INET6, host.data, text, sizeof text);
    if (address_port(address))
        snprintf(label.text, sizeof label.text, host.size == 4 ? "%s:%u" : "[%s]:%u", text,
                 address_port(address));
    else
        snprintf(label.text, sizeof label.text, "%s", text);
    return label;
}

static const char *remedy_for(int cause)
{
    if (cause == EADDRINUSE)
        return "stop the program that has the port, or choose another";
    return cause == EACCES ? "choose a port above 1023" : "check that the address is one of this host's";
}

bool fail_listen(struct error *error, const char *protocol, const union address *address)
{
    int cause = errno;
    return fail(error, "cannot listen on %s %s: %s; %s", protocol, address_label(address).text,
                strerror(cause), remedy_for(cause));
}

bool network_parse(const char *text, struct network *network, struct error *error)
{
    char host[80];
    size_t length = strcspn(text, "/");
    snprintf(host, sizeof host, "%.*s", (int)LESSER(length, sizeof host), text);
    if (!address_parse(host, &network->address, error))
        return false;
    network->prefix = 8 * (uint32_t)host_octets(&network->address).size;
    return !text[length] || parse_number(text + length + 1, 0, network->prefix, &network->prefix, error) ||
           fail_within(error, "the prefix length ");
}

static bool network_contains(const struct network *network, struct bytes host)
{
    struct bytes base = host_octets(&network->address);
    size_t whole = network->prefix / 8;
    unsigned rest = network->prefix % 8;
    return base.size == host.size && !memcmp(base.data, host.data, whole) &&
           (!rest || !((base.data[whole] ^ host.data[whole]) >> (8 - rest)));
}

bool networks_contain(const struct networks *networks, const union address *address)
{
    for (size_t i = 0; i < networks->count; i++)
        if (network_contains(&networks->items[i], host_octets(address)))
            return true;
    return false;
}
