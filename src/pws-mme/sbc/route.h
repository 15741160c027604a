/* Which eNBs a CBC's request goes to, and what it becomes on S1. */
#pragma once

#include "codec/sbcap/sbcap.h"
#include "pws-mme/enbs.h"

struct routing {
    struct enb *enbs[MAX_ENBS];
    size_t count;
    struct area unknown_tais;
    struct bytes pdu; /* the request as S1AP */
};

/* Returns the cause for the CBC. With any but SBCAP_ACCEPTED, nothing is to be sent. */
enum sbcap_cause route_request(struct enbs *enbs, const struct ap_message *request, struct arena *arena,
                               struct routing *routing);
