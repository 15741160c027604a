/*
 * This file is an eNB built on libpwsradio, and is meant as an example to copy. It has no radio: a comment
 * that begins with RADIO marks each place where a real eNB would transmit. libpwsradio(3) has the rules.
 */
#include "enb.h"

#include "io/os/clock.h"
#include "io/os/log.h"

#include <stdlib.h>

#define TAC 1
#define SI_WINDOW_MS 20
#define TIMER_S 0.002           /* how often the subframes that are due are run */
#define LONGEST_CATCH_UP_MS 100 /* after a stall of this process, older subframes are skipped */
/*
 * If pwsd runs with --manual-clock, its time jumps forward on `pwsctl advance`. To keep up, the eNB runs
 * MANUAL_BURST_MS subframes at each expiry of its timer, for MANUAL_BUSY_MS after a call of enb_wake.
 */
#define MANUAL_BURST_MS 1000
#define MANUAL_BUSY_MS 3000 /* measured on the monotonic clock */

/* Cells that were added together. Each group has its own pws_radio, because an open one cannot gain cells. */
struct group {
    struct pws_radio *radio;
    size_t cell_count;
};

/* Does all that an eNB's scheduler must do for warnings. It is called for each subframe of each cell. */
static void run_subframe(struct pws_radio *radio, size_t cell, unsigned tti)
{
    struct pws_subframe now = pws_radio_subframe(radio, cell, tti);

    /* RADIO: in subframe 5 of each even frame, send now.sib1 in place of the cell's own. */

    if (now.si.size) {
        /*
         * RADIO: send now.si on SI-RNTI. Call pws_radio_sent only if the SI message got a downlink grant.
         * Otherwise pwsd would count a broadcast that was not transmitted.
         */
        pws_radio_sent(radio, cell);
    }
    if (now.paging) {
        /*
         * RADIO: if the eNB has its own PCCH message for this paging occasion, pass that message and its size
         * to pws_paging_mark, in place of this empty buffer and 0.
         */
        uint8_t pcch[2];
        pws_paging_mark(pcch, 0, now.paging);
        /* RADIO: send pcch on P-RNTI. */
    }
}

/*
 * Returns how many subframes should have been run by now. A real eNB gets its timing from its radio. This one
 * follows the host's clock. If pwsd runs with --manual-clock, pwsd's time jumps forward on `pwsctl advance`,
 * so this eNB runs faster than real time to keep up.
 */
static msec air_time_wanted(struct enb *enb)
{
    if (enb->manual_clock)
        return enb->air_ms + (monotonic_ms() < enb->busy_until_ms ? MANUAL_BURST_MS : 10);
    enb->started_ms = GREATER(enb->started_ms, monotonic_ms() - enb->air_ms - LONGEST_CATCH_UP_MS);
    return monotonic_ms() - enb->started_ms;
}

static void on_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    struct enb *enb = CONTAINER_OF(timer, struct enb, timer);
    const struct group *groups = BUFFER_ITEMS(&enb->groups, struct group);
    msec end = air_time_wanted(enb);
    for (; enb->air_ms < end; enb->air_ms++)
        for (size_t i = 0; i < BUFFER_COUNT(&enb->groups, struct group); i++)
            for (size_t cell = 0; cell < groups[i].cell_count; cell++)
                run_subframe(groups[i].radio, cell, (unsigned)(enb->air_ms % SUBFRAMES_PER_CYCLE));
}

static void on_log(void *context, enum pws_log_level level, const char *text)
{
    if (level != PWS_LOG_INFO)
        remark("%s", text);
}

/*
 * Fills in libpwsradio's description of one cell.
 *
 * RADIO: a real eNB gives its own SIB1, and its own paging settings from SIB2.
 */
static bool describe_cell(const struct enb *enb, uint32_t id, struct arena *arena,
                          struct pws_cell_config *config)
{
    struct buffer sib1 = {0};
    bool encoded = rrc_encode_sib1(&(struct plain_sib1){key_of(enb->plmn, id), TAC, SI_WINDOW_MS, 1,
                                                        .si_period_ms = enb->timing.si_period_ms},
                                   &sib1);
    *config = (struct pws_cell_config){
        .sib1 = {arena_copy(arena, sib1.data, sib1.size), sib1.size},
        .si_period_ms = enb->timing.si_period_ms,
        .paging_cycle_ms = enb->timing.paging_cycle_ms,
        .paging_nb = enb->timing.paging_cycle_ms / 10,
        .si_size_bits = enb->timing.si_size_bits,
    };
    buffer_free(&sib1);
    return encoded && config->sib1.data;
}

static bool add_group(struct enb *enb, const uint32_t *cells, size_t count)
{
    struct arena arena = {0};
    struct pws_options options = {.log = on_log};
    options.flags = (enb->manual_clock || enb->groups.size ? PWS_NOT_THE_CLOCK : 0U) |
                    (enb->states_cells ? 0U : PWS_STATE_NOTHING);
    struct pws_cell_config *configs = arena_array(&arena, count, sizeof *configs);
    bool described = configs;
    for (size_t i = 0; described && i < count; i++)
        described = describe_cell(enb, cells[i], &arena, &configs[i]);
    struct group group = {described ? pws_radio_open_with(enb->socket, configs, count, &options) : NULL,
                          count};
    arena_free(&arena);
    if (group.radio && buffer_append(&enb->groups, &group, sizeof group))
        return true;
    pws_radio_close(group.radio);
    return false;
}

bool enb_add_cells(struct enb *enb, const uint32_t *cells, size_t count)
{
    if (!ev_is_active(&enb->timer)) {
        enb->started_ms = monotonic_ms();
        ev_timer_init(&enb->timer, on_timer, 0, TIMER_S);
        ev_timer_start(enb->loop, &enb->timer);
    }
    for (size_t first = 0; first < count; first += PWS_MAX_CELLS)
        if (!add_group(enb, cells + first, LESSER(count - first, PWS_MAX_CELLS)))
            return false;
    return true;
}

void enb_wake(struct enb *enb)
{
    enb->busy_until_ms = monotonic_ms() + MANUAL_BUSY_MS;
}

enum enb_state enb_state(const struct enb *enb)
{
    const struct group *groups = BUFFER_ITEMS(&enb->groups, struct group);
    for (size_t i = 0; i < BUFFER_COUNT(&enb->groups, struct group); i++) {
        int granted = pws_radio_granted(groups[i].radio);
        if (granted < (int)groups[i].cell_count)
            return granted < 0 ? ENB_WAITING : ENB_REFUSED;
    }
    return ENB_GRANTED;
}

struct pws_radio *enb_radio(const struct enb *enb)
{
    return enb->groups.size ? BUFFER_ITEMS(&enb->groups, struct group)[0].radio : NULL;
}

void enb_stop(struct enb *enb)
{
    if (enb->loop)
        ev_timer_stop(enb->loop, &enb->timer);
    for (size_t i = 0; i < BUFFER_COUNT(&enb->groups, struct group); i++)
        pws_radio_close(BUFFER_ITEMS(&enb->groups, struct group)[i].radio);
    buffer_free(&enb->groups);
}
