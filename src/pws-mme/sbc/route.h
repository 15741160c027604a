/*
 * This header declares how `pws-mme serve` chooses the eNBs for a CBC's request, and translates the request
 * to S1AP.
 */
#pragma once

#include "codec/sbcap/sbcap.h"
#include "pws-mme/enbs.h"

struct routing {
    struct enb *enbs[MAX_ENBS]; /* the first `count` are the eNBs to send the request to */
    size_t count;
    struct area unknown_tais; /* the entries of the List of TAIs that no connected eNB supports */
    struct bytes pdu;         /* the request, encoded as S1AP */
};

/*
 * Fills in `routing`, allocating in `arena`, and returns the cause for the response to the CBC. The request
 * may be forwarded only if that cause is SBCAP_ACCEPTED.
 */
enum sbcap_cause route_request(struct enbs *enbs, const struct ap_message *request, struct arena *arena,
                               struct routing *routing);
