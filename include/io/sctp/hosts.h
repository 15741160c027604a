/* This header declares the parsers for peer addresses and listening addresses on the command line. */
#pragma once

#include "base/arena.h"
#include "io/sctp/dialer.h"

/*
 * Parses HOST, HOST:PORT, [IPv6]:PORT or a bare IPv6 address. Any of them may end in /UDP-PORT; without that,
 * remote->udp_port is 0. The host is copied to `arena`, and is not resolved. Returns false and sets `error`
 * if the text is malformed.
 */
bool parse_remote(struct arena *arena, const char *text, uint32_t default_port, struct remote *remote,
                  struct error *error);

/* Parses a listening address as parse_remote does, and resolves it. Also fails if it cannot be resolved. */
bool parse_local(struct arena *arena, const char *text, uint32_t default_port, struct endpoint *local,
                 struct error *error);
