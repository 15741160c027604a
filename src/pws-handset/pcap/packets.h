/* This header declares the reader of pcap and pcapng files. It gives every packet, whatever its link type. */
#pragma once

#include "base/error.h"

#include <stdio.h>

struct packet {
    struct bytes data;
    bool is_cut; /* the capture's snap length has removed the end of the packet */
    msec stamp;  /* the packet's time stamp, in milliseconds since 1970; 0 if it has none */
};

/*
 * Receives one packet of the capture, which is valid only during the call. Returning false ends the reading.
 */
typedef bool packet_handler(void *context, const struct packet *packet, struct error *error);

/*
 * Calls `handle` for each packet, and closes the file. Returns false if the file is not a capture, with
 * `error` set, or if `handle` returns false. A file that ends inside a packet, as when its writer was killed,
 * only causes a remark on standard error.
 */
bool packets_read(FILE *file, packet_handler *handle, void *context, struct error *error);
