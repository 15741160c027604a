/* The packets of a pcap or pcapng file, whatever their link types. */
#pragma once

#include "base/error.h"

#include <stdio.h>

struct packet {
    struct bytes data;
    bool is_cut; /* by the snap length */
    msec stamp;
};

typedef bool packet_handler(void *context, const struct packet *packet, struct error *error);

/* Closes the file. One that breaks off, as when its writer was killed, earns a remark and no failure. */
bool packets_read(FILE *file, packet_handler *handle, void *context, struct error *error);
