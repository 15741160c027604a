/* This header wraps the sockets of libusrsctp, the user-space SCTP library. udp.c carries their packets. */
#pragma once

#include "io/sctp/backend.h"

struct socket;

/* libusrsctp calls this function to send a packet. `handle` is the opaque value that identifies the peer. */
typedef int packet_output(void *handle, void *packet, size_t size, uint8_t tos, uint8_t set_df);
/* Initialises libusrsctp without its own timer and receive threads. Call it once, before the rest. */
void library_start(packet_output *output);
void library_stop(void);

/*
 * Opens a libusrsctp socket on this SCTP port, for the peer that `handle` identifies, or for any peer if it
 * is NULL. Returns NULL with errno set on failure.
 */
struct socket *library_open(uint32_t port, void *handle);

/* Returns the socket of a new incoming association, or NULL if there is none. */
struct socket *library_accept(struct socket *listener);

/* Starts the SCTP handshake. Returns false with errno set on failure. */
bool library_connect(struct socket *socket, uint32_t port, void *handle);

enum handshake { HANDSHAKE_UNDER_WAY, HANDSHAKE_DONE, HANDSHAKE_FAILED };

/* Returns the state of the SCTP handshake. If it is done, also stores the number of outbound streams. */
enum handshake library_handshake(struct socket *socket, unsigned *streams);

/*
 * Returns an upper bound on the unsent and unacknowledged octets, or SIZE_MAX if the association has ended.
 */
size_t library_unacknowledged(struct socket *socket);

enum io_result library_receive(struct socket *socket, uint8_t *room, size_t size, struct piece *piece);
enum io_result library_send(struct socket *socket, const struct sctp_message *message);
