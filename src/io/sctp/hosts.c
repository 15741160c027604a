/* This file parses the HOST[:PORT] values of flags such as --connect and --listen. */
#include "io/sctp/hosts.h"

#include <string.h>

bool parse_remote(struct arena *arena, const char *text, uint32_t default_port, struct remote *remote,
                  struct error *error)
{
    char *host = arena_string(arena, text, strlen(text));
    if (!host)
        return fail_no_memory(error);
    char *udp_port = strchr(host, '/');
    if (udp_port)
        *udp_port++ = '\0';
    char *bracket = host[0] == '[' ? strchr(host, ']') : NULL;
    char *port = strchr(bracket ? bracket : host, ':');
    if (port && strchr(port + 1, ':'))
        port = NULL;
    if (port)
        *port++ = '\0';
    if (bracket)
        *bracket = '\0';
    *remote = (struct remote){{bracket ? host + 1 : host}, 1, default_port, 0};
    if (!*remote->hosts[0])
        return fail(error, "the host is missing; write HOST[:PORT], as in 127.0.0.1:%u", default_port);
    if (port && !parse_number(port, 1, UINT16_MAX, &remote->port, error))
        return fail_within(error, "the port ");
    if (udp_port && !parse_number(udp_port, 1, UINT16_MAX, &remote->udp_port, error))
        return fail_within(error, "the UDP port ");
    return true;
}

bool parse_local(struct arena *arena, const char *text, uint32_t default_port, struct endpoint *local,
                 struct error *error)
{
    struct remote parts = {.hosts = {""}};
    if (!parse_remote(arena, text, default_port, &parts, error))
        return false;
    *local = (struct endpoint){.count = 1, .port = parts.port, .udp_port = parts.udp_port};
    return address_resolve(strcmp(parts.hosts[0], "localhost") ? parts.hosts[0] : "127.0.0.1", 0,
                           local->addresses, error);
}
