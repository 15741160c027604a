/* Peers and listening addresses, as flags give them. A udp_port of 0 was not given. */
#pragma once

#include "base/arena.h"
#include "io/sctp/dialer.h"

/* HOST, HOST:PORT, [IPv6]:PORT or a bare IPv6 address, then perhaps /UDP-PORT. */
bool parse_remote(struct arena *arena, const char *text, uint32_t default_port, struct remote *remote,
                  struct error *error);

/* The same, resolved at once. */
bool parse_local(struct arena *arena, const char *text, uint32_t default_port, struct endpoint *local,
                 struct error *error);
