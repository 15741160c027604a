/*
 * This file decides what one cell transmits in each subframe. It runs on the eNB's real-time threads, so
 * nothing here may take a lock, allocate memory or make a system call.
 */
#include "radio.h"

#include <string.h>

#define TTI_COUNT 10240
#define SIB1_PERIOD_MS 80
#define LOAD(atomic) atomic_load_explicit(&(atomic), memory_order_acquire)
#define STORE(atomic, value) atomic_store_explicit(&(atomic), value, memory_order_release)

static const unsigned indications[WARNING_SIBS] = {PWS_ETWS, PWS_ETWS, PWS_CMAS};

/* Returns whether `a` comes before `b`, for counters or times that may have wrapped. */
static bool is_before(uint32_t a, uint32_t b)
{
    return a - b > INT32_MAX;
}

static unsigned subtract_or_zero(unsigned count, unsigned by)
{
    return count > by ? count - by : 0;
}

static void finish_segment(struct radio_cell *cell, struct warning_sib *sib, enum outcome outcome)
{
    unsigned done = LOAD(sib->done);
    sib->ring[done % RING_SIZE].outcome = (uint8_t)outcome;
    STORE(sib->done, done + 1);
    if (cell->open == sib) {
        cell->open = NULL;
        cell->si_now = (struct pws_bytes){0};
    }
}

static void drop_cleared(struct radio_cell *cell, struct warning_sib *sib)
{
    for (unsigned cleared = LOAD(sib->cleared); is_before(LOAD(sib->done), cleared);)
        finish_segment(cell, sib, SEGMENT_DROPPED);
}

/*
 * Acts on the `page` lines (start paging) and `clear` lines (take a SIB off the air) that the library's
 * socket thread has received from pwsd since the last call.
 */
static void take_changes(struct radio_cell *cell)
{
    for (struct warning_sib *sib = cell->sibs; sib < cell->sibs + WARNING_SIBS; sib++) {
        drop_cleared(cell, sib);
        unsigned pages = LOAD(sib->pages);
        if (pages == sib->pages_seen)
            continue;
        sib->pages_seen = pages;
        sib->page_waiting = LOAD(sib->page_duration_ms);
        if (!sib->page_waiting) /* a duration of 0 stands for a `clear`, which stops the paging */
            sib->hold_left = 0;
    }
}

static unsigned free_place(const struct radio_cell *cell)
{
    const unsigned *place = cell->places;
    while (*place == cell->listed[0] || *place == cell->listed[1] || *place == cell->listed[2])
        place++;
    return *place;
}

/*
 * Lists in SIB1 each warning SIB for which pwsd has sent a segment, and takes out each that pwsd has since
 * withdrawn with a `clear` line. It is called only at the start of an 80 ms SIB1 period (TS 36.331 5.2.1.2).
 * A listed SIB keeps its index in schedulingInfoList, because a phone reads SIB1 once and then listens only
 * in that SI window.
 */
static void update_sib1(struct radio_cell *cell)
{
    bool changed = false;
    for (unsigned i = 0; i < WARNING_SIBS; i++) {
        struct warning_sib *sib = &cell->sibs[i];
        unsigned cleared = LOAD(sib->cleared);
        bool wanted = LOAD(sib->queued) != cleared;
        if (wanted == (cell->listed[i] != UNLISTED))
            continue;
        cell->listed[i] = wanted ? free_place(cell) : UNLISTED;
        changed = true;
    }
    if (!changed)
        return;
    uint8_t *next = cell->sib1[cell->sib1_index ^= 1];
    cell->sib1_now =
        (struct pws_bytes){next, pwsi_sib1_write(&cell->own, cell->config.si_period_ms, cell->listed, next)};
}

/*
 * Starts the paging that was waiting for SIB1 to list the SIB, and records how late it starts. Until the last
 * paged phone has read SIB1, open_window delays each segment by the same amount. This is needed because pwsd
 * times the final repetition of a warning from its `page` line, so that the last phone to wake receives it.
 */
static void begin_paging(struct warning_sib *sib, uint32_t air_ms)
{
    uint32_t delay = air_ms - LOAD(sib->page_time_ms);
    bool follows_on =
        LOAD(sib->page_repeats) && sib->hold_left > SIB1_PERIOD_MS && sib->hold_left <= 3 * SIB1_PERIOD_MS;
    if (!sib->hold_left || is_before(sib->paging_delay, delay))
        sib->paging_delay = delay;
    sib->hold_left = sib->page_waiting + (follows_on ? sib->hold_left : SIB1_PERIOD_MS);
    sib->page_waiting = 0;
}

/* At the start of a warning SIB's SI window, makes its next segment the one to transmit, if one is ready. */
static void open_window(struct radio_cell *cell, unsigned index, uint32_t air_ms)
{
    struct warning_sib *sib = &cell->sibs[index];
    drop_cleared(cell, sib);
    unsigned done = LOAD(sib->done);
    if (cell->open || done == LOAD(sib->queued))
        return;
    const struct segment *segment = &sib->ring[done % RING_SIZE];
    if (sib->hold_left && is_before(air_ms, segment->time_ms + sib->paging_delay))
        return;
    uint8_t *pdu = sib->on_air[sib->on_air_index ^= 1];
    memcpy(pdu, segment->pdu, segment->size);
    memset(pdu + segment->size, 0, PWS_PADDED_SIZE - (size_t)segment->size);
    cell->si_now = (struct pws_bytes){pdu, segment->size};
    cell->si_index = cell->listed[index];
    cell->open = sib;
    cell->window_left = cell->own.window_ms;
    cell->granted = false;
}

static bool is_paging_occasion(const struct radio_cell *cell, unsigned tti)
{
    return cell->paging_subframes >> tti % FRAME_MS & 1 && !(tti / FRAME_MS & (cell->paging_frames - 1));
}

/*
 * Advances the paging and the SI window of one warning SIB that SIB1 lists, for the current subframe, which
 * lies `in_period` ms into the SI period. Returns the SIB's paging indication if the subframe must carry it,
 * and otherwise 0.
 */
static unsigned serve_sib(struct radio_cell *cell, unsigned index, unsigned in_period, uint32_t air_ms)
{
    struct warning_sib *sib = &cell->sibs[index];
    if (sib->page_waiting)
        begin_paging(sib, air_ms);
    if (in_period == cell->listed[index] * cell->own.window_ms)
        open_window(cell, index, air_ms);
    if (!sib->hold_left)
        return 0;
    bool paging = sib->hold_left-- > SIB1_PERIOD_MS && is_paging_occasion(cell, cell->tti);
    return paging ? indications[index] : 0;
}

/* Moves the cell forward by `passed` subframes, and works out what the subframe that it reaches transmits. */
static void advance(struct radio_cell *cell, unsigned passed)
{
    uint32_t air_ms = LOAD(cell->air_ms) + passed;
    cell->tti = (cell->tti + passed) % TTI_COUNT;
    unsigned paging = 0;

    /*
     * A segment counts as sent or failed only when its SI window closes, because the eNB may repeat it until
     * then.
     */
    if (cell->open && !(cell->window_left = subtract_or_zero(cell->window_left, passed)))
        finish_segment(cell, cell->open, cell->granted ? SEGMENT_SENT : SEGMENT_NOT_GRANTED);
    unsigned changes = LOAD(cell->changes);
    if (changes != cell->changes_seen)
        take_changes(cell);
    cell->changes_seen = changes;
    if (cell->tti % SIB1_PERIOD_MS == 0)
        update_sib1(cell);
    /*
     * This is tti modulo the SI period. The period is 80 ms times a power of two, so a mask replaces the
     * division.
     */
    unsigned in_period =
        (cell->tti / SIB1_PERIOD_MS & (cell->config.si_period_ms / SIB1_PERIOD_MS - 1)) * SIB1_PERIOD_MS +
        cell->tti % SIB1_PERIOD_MS;
    for (unsigned i = 0; i < WARNING_SIBS; i++)
        if (cell->listed[i] != UNLISTED)
            paging |= serve_sib(cell, i, in_period, air_ms);
    cell->paging[cell->tti % LATEST_SUBFRAME] = (uint8_t)paging;
    STORE(cell->air_ms, air_ms);
}

/*
 * Advances the cell to subframe `tti`, through any subframes that the eNB skipped, and returns 0. If the cell
 * is already a little past `tti`, it stays where it is, and the result is how many subframes late the call
 * is.
 */
static unsigned catch_up(struct radio_cell *cell, unsigned tti)
{
    unsigned ahead = (tti + TTI_COUNT - cell->tti) % TTI_COUNT;
    if (cell->has_begun && TTI_COUNT - ahead < LATEST_SUBFRAME)
        return TTI_COUNT - ahead;
    if (!cell->has_begun || ahead >= TTI_COUNT / 2) {
        /* The eNB has started or restarted its subframe numbering, so any open SI window ends. */
        cell->tti = (tti + TTI_COUNT - 1) % TTI_COUNT;
        cell->window_left = 0;
        cell->has_begun = true;
        ahead = 1;
    }
    for (unsigned step = ahead > LATEST_SUBFRAME ? ahead - LATEST_SUBFRAME : 1; ahead;
         ahead -= step, step = 1)
        advance(cell, step);
    return 0;
}

/*
 * An eNB with several threads may ask for subframes out of order. A late subframe does not advance the cell,
 * and gets the current segment only if it lies inside that segment's SI window.
 */
struct pws_subframe pws_radio_subframe(struct pws_radio *radio, size_t cell_index, unsigned tti)
{
    if (cell_index >= radio->count)
        return (struct pws_subframe){0};
    struct radio_cell *cell = &radio->cells[cell_index];
    unsigned late = catch_up(cell, tti % TTI_COUNT);
    cell->offered = cell->open && late + cell->window_left <= cell->own.window_ms;
    return (struct pws_subframe){cell->sib1_now, cell->offered ? cell->si_now : (struct pws_bytes){0},
                                 cell->si_index, cell->paging[tti % LATEST_SUBFRAME]};
}

void pws_radio_sent(struct pws_radio *radio, size_t cell)
{
    if (cell < radio->count)
        radio->cells[cell].granted |= radio->cells[cell].offered;
}
