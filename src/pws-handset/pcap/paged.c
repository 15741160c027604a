/*
 * This file simulates one phone for each warning indication in a capture's paging. It follows each phone
 * until the phone has received a whole message (is served), or no longer can.
 */
#include "paged.h"

#include <string.h>

/* A simulated phone that one page has woken. Its fate is its outcome: served, or the reason why not. */
struct listener {
    struct phone phone;
    struct page page;
    bool is_counted;  /* the summary counts this phone: there is no --id, or that warning was on air */
    bool has_message; /* the phone has had a whole message on some SIB */
    /*
     * The outcome to record if SIB1 stops listing the phone's SIB before the phone has a whole message:
     * SEGMENTS_MISSING, or a more exact cause.
     */
    enum fate fate_if_unserved;
    bool has_fate;
};

#define LISTENERS(paged) BUFFER_ITEMS(&(paged)->listening, struct listener)
#define LISTENER_COUNT(paged) BUFFER_COUNT(&(paged)->listening, struct listener)

static bool awaits_sib1(const struct listener *listener)
{
    return listener->phone.pages[listener->page.indication].awaits_sib1;
}

static bool is_reading(const struct listener *listener, enum sib sib)
{
    return listener->phone.windows[sib].length_ms;
}

static bool is_reading_any(const struct listener *listener)
{
    return is_reading(listener, SIB10) || is_reading(listener, SIB11) || is_reading(listener, SIB12);
}

static size_t phase_of(const struct listener *listener)
{
    return listener->page.is_logged ? 0 : (size_t)(listener->page.at % PAGING_PHASES);
}

static void give_fate(struct paged *paged, struct listener *listener, enum fate fate)
{
    listener->has_fate = true;
    phone_free(&listener->phone);
    if (listener->is_counted && (!paged->fates[fate]++ || listener->page.at < paged->first_paged[fate]))
        paged->first_paged[fate] = listener->page.at;
}

static void remove_those_with_a_fate(struct paged *paged)
{
    size_t kept = 0;
    for (size_t i = 0; LISTENERS(paged) && i < LISTENER_COUNT(paged); i++)
        if (!LISTENERS(paged)[i].has_fate && kept++ != i)
            LISTENERS(paged)[kept - 1] = LISTENERS(paged)[i];
    paged->listening.size = kept * sizeof(struct listener);
}

bool paged_wake(struct paged *paged, struct page page)
{
    struct listener listener = {
        .page = page, .is_counted = !paged->only.by_message_id, .fate_if_unserved = SEGMENTS_MISSING};
    if (LISTENER_COUNT(paged) == MAX_LISTENING) {
        struct listener *oldest = LISTENERS(paged);
        give_fate(paged, oldest, awaits_sib1(oldest) ? NO_SIB1 : oldest->fate_if_unserved);
        buffer_drain(&paged->listening, sizeof(struct listener));
    }
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        listener.is_counted |= indication_for(sib) == page.indication && paged->history[sib].has_carried &&
                               filter_admits(&paged->only, paged->history[sib].last_id);
    phone_hear_paging(&listener.phone, page.indication, page_sib1_due_at(page));
    return buffer_append(&paged->listening, &listener, sizeof listener);
}

/*
 * Returns whether it is acceptable that SIB1 stops listing a SIB that this phone is still reading. SIB10 and
 * SIB11 share the ETWS indication, so paging for one of them also makes the phone read the other, which may
 * be about to end. That is no fault if the phone has, or is still reading, a message on the other SIB, and a
 * phone with the same paging occasions has already received the message of `sib`.
 */
static bool can_do_without(const struct paged *paged, const struct listener *listener, enum sib sib)
{
    bool has_other_sib = listener->has_message || is_reading(listener, sib == SIB10 ? SIB11 : SIB10);
    return has_other_sib && paged->history[sib].served_phase[phase_of(listener)];
}

/*
 * Gives a SIB1 to one phone, and records the outcome if the phone stops listening. A real phone reads only
 * the first SIB1 after its page. Later ones are used to detect that the phone's SIB has moved or ended.
 */
static void hear_sib1(struct paged *paged, struct listener *listener, const struct sib1_schedule *sib1)
{
    enum fate fate_if_idle = awaits_sib1(listener) ? SIB_NOT_LISTED : SERVED;
    for (enum sib sib = 0; sib < SIB_COUNT; sib++) {
        const struct si_window *window = &sib1->windows[sib];
        if (!is_reading(listener, sib))
            continue;
        if (window->length_ms && memcmp(window, &listener->phone.windows[sib], sizeof *window) != 0)
            listener->fate_if_unserved = WINDOW_MOVED;
        if (!window->length_ms && !can_do_without(paged, listener, sib)) {
            give_fate(paged, listener, listener->fate_if_unserved);
            return;
        }
    }
    phone_hear_sib1(&listener->phone, sib1);
    if (!is_reading_any(listener))
        give_fate(paged, listener, fate_if_idle);
}

void paged_hear_sib1(struct paged *paged, const struct sib1_schedule *sib1)
{
    for (size_t i = 0; i < LISTENER_COUNT(paged); i++)
        hear_sib1(paged, &LISTENERS(paged)[i], sib1);
    remove_those_with_a_fate(paged);
    paged->has_sib1 = true;
    paged->sib1 = *sib1;
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        if (!sib1->windows[sib].length_ms)
            paged->history[sib] = (struct listing_history){0};
}

void paged_hear_segment(struct paged *paged, const struct rrc_segment *segment, msec now)
{
    enum sib sib = segment->payload.sib;
    struct listing_history *history = &paged->history[sib];
    /*
     * The paged phones are given the segment without its text and coordinates, because their outcome depends
     * only on which segment numbers arrive.
     */
    struct rrc_segment numbered = {
        {.id = segment->payload.id, .sib = sib}, segment->number, .last = segment->last};
    if (!history->has_carried || !warning_id_equal(history->last_id, segment->payload.id))
        *history = (struct listing_history){.has_carried = true, .last_id = segment->payload.id};
    for (size_t i = 0; i < LISTENER_COUNT(paged); i++) {
        struct listener *listener = &LISTENERS(paged)[i];
        listener->is_counted |= indication_for(sib) == listener->page.indication &&
                                filter_admits(&paged->only, segment->payload.id);
        if (phone_hear_segment(&listener->phone, &paged->sib1, &numbered, now, NULL, NULL) !=
            MESSAGE_COMPLETE)
            continue;
        listener->has_message = history->served_phase[phase_of(listener)] = true;
        if (sib == SIB12 || !is_reading_any(listener))
            give_fate(paged, listener, SERVED);
    }
    remove_those_with_a_fate(paged);
}

void paged_hear_unreadable(struct paged *paged, msec now)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++) {
        if (!paged->sib1.shares_message[sib] || !si_window_is_open(&paged->sib1.windows[sib], now))
            continue;
        for (size_t i = 0; i < LISTENER_COUNT(paged); i++)
            if (LISTENERS(paged)[i].page.indication == indication_for(sib))
                LISTENERS(paged)[i].fate_if_unserved = UNREADABLE;
    }
}

bool paged_is_collecting(const struct paged *paged)
{
    return paged->listening.size && !awaits_sib1(LISTENERS(paged));
}

/* Returns whether the phone waits for a listed SIB that is overdue and has not had a single segment. */
static bool awaits_unsent_sib(const struct paged *paged, const struct listener *listener, msec now)
{
    for (enum sib sib = 0; sib < SIB_COUNT; sib++)
        if (is_reading(listener, sib) && !paged->history[sib].has_carried)
            return now - listener->page.at > SIB_DUE_WITHIN_MS;
    return false;
}

void paged_finish(struct paged *paged, msec end)
{
    for (size_t i = 0; i < LISTENER_COUNT(paged); i++) {
        struct listener *listener = &LISTENERS(paged)[i];
        enum fate fate = listener->fate_if_unserved;
        if (fate == SEGMENTS_MISSING && !awaits_unsent_sib(paged, listener, end))
            fate = CUT_SHORT;
        give_fate(paged, listener, paged->has_sib1 ? fate : NO_SIB1);
    }
    buffer_free(&paged->listening);
}
