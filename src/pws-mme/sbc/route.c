/* This file chooses the eNBs that receive a CBC's request, and translates the request from SBc-AP to S1AP. */
#include "route.h"

#include "base/keymap.h"
#include "codec/s1ap/s1ap.h"

#include <stdlib.h>

/* The request's List of TAIs, sorted so that each eNB's supported TAIs can be found by binary search. */
struct named_tais {
    uint64_t *keys;
    bool *served; /* for each key, whether some eNB supports that TAI */
    size_t count;
};

static bool index_tais(const struct area *tais, struct arena *arena, struct named_tais *named)
{
    named->keys = arena_copy(arena, tais->keys, tais->count * sizeof *tais->keys);
    named->served = arena_array(arena, tais->count, sizeof *named->served);
    named->count = named->keys ? sort_distinct_keys(named->keys, tais->count) : 0;
    return named->keys && named->served;
}

static bool mark_served(const struct enb *enb, struct named_tais *named)
{
    struct area served = enb_facts(enb).served[AREA_TAIS];
    bool any = false;
    for (size_t i = 0; i < served.count; i++) {
        const uint64_t *key = bsearch(&served.keys[i], named->keys, named->count, sizeof *key, compare_keys);
        if (key)
            named->served[key - named->keys] = any = true;
    }
    return any;
}

static bool choose_enbs(struct enbs *enbs, const struct ap_message *request, struct arena *arena,
                        struct routing *routing)
{
    struct named_tais named;
    struct enb *enb;
    if (!index_tais(&request->tais, arena, &named))
        return false;
    TAILQ_FOREACH (enb, &enbs->list, link) {
        bool in_area = mark_served(enb, &named) || !named.count;
        /* A request with a Global eNB ID goes only to that eNB, whatever its List of TAIs says. */
        if (enb->usable &&
            (ap_has(request, AP_ENB) ? enb->set_up && enb_id_equal(&enb->id, &request->enb) : in_area))
            routing->enbs[routing->count++] = enb;
    }
    routing->unknown_tais = (struct area){AREA_TAIS, 0, named.keys};
    for (size_t i = 0; i < named.count; i++)
        if (!named.served[i])
            named.keys[routing->unknown_tais.count++] = named.keys[i];
    return true;
}

static bool translate(const struct ap_message *request, struct arena *arena, struct bytes *pdu)
{
    struct ap_message message = *request;
    /* SBc-AP allows a Repetition Period of 4096, which becomes S1AP's maximum of 4095 (TS 29.168 4.4.5). */
    message.period = LESSER(message.period, MAX_PLAIN_PERIOD_S);
    return ap_encode(&s1ap, &message, arena, pdu);
}

enum sbcap_cause route_request(struct enbs *enbs, const struct ap_message *request, struct arena *arena,
                               struct routing *routing)
{
    routing->count = 0;
    routing->unknown_tais = (struct area){0};
    if (request->present & AP_ID_BITS && !ap_names_warning(request))
        return SBCAP_MISSING_MANDATORY_ELEMENT;
    /* Refuse a request that names only a 5G area. On S1 it would have no area, and so reach every LTE cell.
     */
    if (ap_has(request, AP_FOR_5GS) &&
        !(request->present & (AP_BIT(AP_TAIS) | AP_BIT(AP_AREA) | AP_BIT(AP_ENB))))
        return SBCAP_BROADCAST_NOT_SUPPORTED;
    /*
     * A CBC may ask for the standard indication or for status reports (pwsd's extension), but not for both.
     */
    if (request->reports && ap_has(request, AP_SEND_INDICATION))
        return SBCAP_PARAMETER_VALUE_INVALID;
    if (!choose_enbs(enbs, request, arena, routing) || !translate(request, arena, &routing->pdu))
        return SBCAP_UNSPECIFIED;
    if (routing->count)
        return SBCAP_ACCEPTED;
    if (ap_has(request, AP_ENB))
        return SBCAP_PARAMETER_VALUE_INVALID;
    return request->tais.count ? SBCAP_TRACKING_AREA_NOT_VALID : SBCAP_BROADCAST_NOT_OPERATIONAL;
}
