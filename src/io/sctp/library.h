/* libusrsctp's own sockets, tuned like the kernel's. Nothing here knows about UDP. */
#pragma once

#include "io/sctp/backend.h"

struct socket;

/* The library hands each packet to `output`, with the handle of the peer that it is for. */
typedef int packet_output(void *handle, void *packet, size_t size, uint8_t tos, uint8_t set_df);
void library_start(packet_output *output);
void library_stop(void);

/* Bound to `handle`, or with NULL to any. NULL with errno set. */
struct socket *library_open(uint32_t port, void *handle);
struct socket *library_accept(struct socket *listener); /* NULL if nobody waits */
bool library_connect(struct socket *socket, uint32_t port, void *handle);

enum handshake { HANDSHAKE_UNDER_WAY, HANDSHAKE_DONE, HANDSHAKE_FAILED };
enum handshake library_handshake(struct socket *socket, unsigned *streams);

/* Returns at least the octets that are unsent or unacknowledged, or SIZE_MAX if the association has ended. */
size_t library_unacknowledged(struct socket *socket);

enum io_result library_receive(struct socket *socket, uint8_t *room, size_t size, struct piece *piece);
enum io_result library_send(struct socket *socket, const struct sctp_message *message);
