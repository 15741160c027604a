/* What becomes of each phone that a cell pages (TS 36.331 5.2.2.4 and 5.3.2.3). */
#include "paged.h"

#include <string.h>

#define MESSAGES_AT_ONCE 8

struct assembly {
    struct warning_id id;
    uint8_t sib, total; /* the total is 0 until the last segment is heard */
    uint64_t have;
};

struct listener {
    msec paged_at;
    bool cmas, has_sib1, moved, done;
    struct si_window windows[SIB_COUNT];
    struct assembly messages[MESSAGES_AT_ONCE];
    unsigned begun;
};

#define LISTENERS(paged) BUFFER_ITEMS(&(paged)->listening, struct listener)
#define LISTENER_COUNT(paged) BUFFER_COUNT(&(paged)->listening, struct listener)

static void meet(struct paged *paged, struct listener *phone, enum fate fate)
{
    if (!paged->fates[fate]++ || phone->paged_at < paged->first_paged[fate])
        paged->first_paged[fate] = phone->paged_at;
    phone->done = true;
}

static void give_up(struct paged *paged, struct listener *phone)
{
    if (!phone->has_sib1)
        meet(paged, phone, NO_SIB1);
    else
        meet(paged, phone, phone->moved ? WINDOW_MOVED : SEGMENTS_MISSING);
}

static void forget_those_done(struct paged *paged)
{
    size_t kept = 0;
    for (size_t i = 0; LISTENERS(paged) && i < LISTENER_COUNT(paged); i++)
        if (!LISTENERS(paged)[i].done && kept++ != i)
            LISTENERS(paged)[kept - 1] = LISTENERS(paged)[i];
    paged->listening.size = kept * sizeof(struct listener);
}

bool paged_wake(struct paged *paged, bool cmas, msec now)
{
    if (LISTENER_COUNT(paged) == MAX_LISTENING) {
        give_up(paged, LISTENERS(paged));
        buffer_drain(&paged->listening, sizeof(struct listener));
    }
    return buffer_append(&paged->listening, &(struct listener){.paged_at = now, .cmas = cmas},
                         sizeof(struct listener));
}

/* Only its first SIB1 is the phone's. The later ones tell us when there is nothing left for it to wait for.
 */
static void hear_sib1(struct paged *paged, struct listener *phone, const struct sib1_schedule *schedule)
{
    bool awaits = false;
    for (enum sib sib = 0; sib < SIB_COUNT; sib++) {
        const struct si_window *now = &schedule->windows[sib];
        if (!phone->has_sib1 && phone->cmas == (sib == SIB12))
            phone->windows[sib] = *now;
        if (!phone->windows[sib].length_ms || !now->length_ms)
            continue;
        awaits = true;
        phone->moved |= memcmp(&phone->windows[sib], now, sizeof *now) != 0;
    }
    if (!awaits && !phone->has_sib1)
        meet(paged, phone, SIB_NOT_LISTED);
    else if (!awaits)
        give_up(paged, phone);
    phone->has_sib1 = true;
}

void paged_hear_sib1(struct paged *paged, const struct sib1_schedule *schedule)
{
    paged->has_sib1 = true;
    for (size_t i = 0; i < LISTENER_COUNT(paged); i++)
        hear_sib1(paged, &LISTENERS(paged)[i], schedule);
    forget_those_done(paged);
}

/* SIB11 has one buffer, which another message empties (5.2.2.18). */
static struct assembly *assembly_for(struct listener *phone, const struct payload *payload)
{
    struct assembly *found = NULL;
    for (size_t i = 0; !found && i < LESSER(phone->begun, MESSAGES_AT_ONCE); i++)
        if (phone->messages[i].sib == payload->sib &&
            (payload->sib == SIB11 || warning_id_equal(phone->messages[i].id, payload->id)))
            found = &phone->messages[i];
    if (found && warning_id_equal(found->id, payload->id))
        return found;
    if (!found)
        found = &phone->messages[phone->begun++ % MESSAGES_AT_ONCE];
    *found = (struct assembly){.id = payload->id, .sib = (uint8_t)payload->sib};
    return found;
}

bool paged_hear_si(struct paged *paged, const struct rrc_segment *segment, msec now)
{
    bool heard = false;
    for (struct listener *phone = LISTENERS(paged); phone && phone < LISTENERS(paged) + LISTENER_COUNT(paged);
         phone++) {
        if (!si_window_is_open(&phone->windows[segment->payload.sib], now))
            continue;
        struct assembly *message = assembly_for(phone, &segment->payload);
        message->have |= (uint64_t)1 << segment->number % MAX_SEGMENTS;
        if (segment->last)
            message->total = (uint8_t)(segment->number + 1);
        if (message->total && !(~message->have << (MAX_SEGMENTS - message->total)))
            meet(paged, phone, SERVED);
        heard = true;
    }
    forget_those_done(paged);
    return heard;
}

void paged_finish(struct paged *paged)
{
    for (size_t i = 0; i < LISTENER_COUNT(paged); i++) {
        struct listener *phone = &LISTENERS(paged)[i];
        if (!paged->has_sib1 || phone->moved)
            give_up(paged, phone);
        else
            meet(paged, phone, CUT_SHORT);
    }
    buffer_free(&paged->listening);
}
