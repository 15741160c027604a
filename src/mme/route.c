#include "route.h"

#include "base/keymap.h"
#include "s1ap/s1ap.h"

#include <stdlib.h>

struct named_tai {
    uint64_t key;
    bool known;
};

/* Sorted and each once, so that an eNB's few TAIs are looked up in the CBC's many. */
static struct named_tai *index_tais(const struct area *tais, struct arena *arena, size_t *count)
{
    struct named_tai *index = arena_array(arena, tais->count, sizeof *index);
    *count = 0;
    if (!index)
        return NULL;
    for (size_t i = 0; i < tais->count; i++)
        index[i].key = tais->keys[i];
    qsort(index, tais->count, sizeof *index, compare_keys);
    for (size_t i = 0; i < tais->count; i++)
        if (!*count || index[i].key != index[*count - 1].key)
            index[(*count)++] = index[i];
    return index;
}

static bool serves_any(const struct enb *enb, struct named_tai *index, size_t count)
{
    struct area served = enb_surroundings(enb).served[AREA_TAIS];
    bool any = false;
    for (size_t i = 0; i < served.count; i++) {
        struct named_tai *named = bsearch(&served.keys[i], index, count, sizeof *index, compare_keys);
        if (named)
            named->known = any = true;
    }
    return any;
}

static bool choose_enbs(struct pool *pool, const struct ap_message *request, struct arena *arena,
                        struct routing *routing)
{
    size_t count = 0;
    struct named_tai *index = index_tais(&request->tais, arena, &count);
    uint64_t *unknown = arena_array(arena, count, sizeof *unknown);
    struct enb *enb;
    if (!index || !unknown)
        return false;
    TAILQ_FOREACH (enb, &pool->enbs, link) {
        bool in_area = serves_any(enb, index, count) || !count;
        /* A request that names an eNB is for that one alone. */
        if (enb->usable &&
            (ap_has(request, AP_ENB) ? enb->set_up && enb_id_equal(&enb->id, &request->enb) : in_area))
            routing->enbs[routing->count++] = enb;
    }
    routing->unknown_tais = (struct area){AREA_TAIS, 0, unknown};
    for (size_t i = 0; i < count; i++)
        if (!index[i].known)
            unknown[routing->unknown_tais.count++] = index[i].key;
    return true;
}

static bool translate(const struct ap_message *request, struct arena *arena, struct bytes *pdu)
{
    struct ap_message message = *request;
    /* SBc-AP's Repetition Period goes one second past S1AP's. */
    if (message.period > MAX_PLAIN_PERIOD_S) {
        if (!ap_has(&message, AP_EXTENDED_PERIOD))
            message.extended_period = message.period;
        ap_set(&message, AP_EXTENDED_PERIOD, true);
        message.period = MAX_PLAIN_PERIOD_S;
    }
    return ap_encode(&s1ap, &message, arena, pdu);
}

enum sbcap_cause route_request(struct pool *pool, const struct ap_message *request, struct arena *arena,
                               struct routing *routing)
{
    routing->count = 0;
    routing->unknown_tais = (struct area){0};
    if (request->present & AP_ID_BITS && !ap_names_warning(request))
        return SBCAP_MISSING_MANDATORY_ELEMENT;
    /* The two ways of reporting may not be asked for together. */
    if (request->reports && ap_has(request, AP_SEND_INDICATION))
        return SBCAP_PARAMETER_VALUE_INVALID;
    if (!choose_enbs(pool, request, arena, routing) || !translate(request, arena, &routing->pdu))
        return SBCAP_UNSPECIFIED;
    if (routing->count)
        return SBCAP_ACCEPTED;
    if (ap_has(request, AP_ENB))
        return SBCAP_PARAMETER_VALUE_INVALID;
    return request->tais.count ? SBCAP_TRACKING_AREA_NOT_VALID : SBCAP_BROADCAST_NOT_OPERATIONAL;
}
