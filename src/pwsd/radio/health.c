/*
 * This file decides whether each cell's radio works, and is the only one that tells the warning table so. A
 * cell is up if it has an eNB whose clock is running, and its health is WORKING, FAILING or ON_TRIAL.
 *
 *   From                        Evidence                                        To
 *   WORKING                     a warning's segment fails                       FAILING
 *   FAILING                     every segment has failed for 30 s               ON_TRIAL
 *   ON_TRIAL                    the trial segments fail on SIB11 and on SIB12   FAILED
 *   WORKING, FAILING, ON_TRIAL  the report on a warning's segment is overdue    FAILED
 *   FAILING, ON_TRIAL, FAILED   any segment is sent                             WORKING
 *   any                         the eNB reports the cell as down                REPORTED_DOWN
 *   any                         the eNB reports the cell as up                  WORKING
 *   any                         the cell loses its eNB                          WORKING, for the next eNB
 *
 * Failed segments of warnings never take a cell down by themselves, because the eNB may be unable to send
 * only that size or that SIB. The warning table counts such failures against the warning.
 */
#include "internal.h"

#define TRIAL_INTERVAL_MS 3000 /* trial segments are repeated after this time plus two SI periods */

/*
 * A trial segment's `seq` has bit 44 set, which the `seq` of no warning reaches. Bits 16 to 43 hold the cell
 * identity, bits 14 and 15 the enum sib, and the lower bits a counter.
 */
#define TRIAL_SEQ_BIT 44
#define TRIAL_CELL_SHIFT 16
#define TRIAL_SIB_SHIFT 14

static const enum sib trial_sibs[] = {SIB12, SIB11};

static bool has_trials(enum health_state state)
{
    return state == HEALTH_ON_TRIAL || state == HEALTH_FAILED;
}

static bool is_down(enum health_state state)
{
    return state == HEALTH_FAILED || state == HEALTH_REPORTED_DOWN;
}

void health_apply(struct radio *radio, const struct claim *claim)
{
    const struct enb *enb = claim->enb;
    msec now = clock_host(radio->clock);
    bool lacks_enb = enb ? enb->clock.state != ENB_CLOCK_RUNNING : table_settings(radio->table)->attached;
    table_set_air_clock(radio->table, claim->cell, enb && !lacks_enb ? enb->clock.air : NULL, now);
    table_set_faults(radio->table, claim->cell,
                     (lacks_enb ? FAULT_NO_ENB : 0) | (is_down(claim->health.state) ? FAULT_RADIO : 0),
                     FAULT_NO_ENB | FAULT_RADIO, now);
}

void health_apply_to_enb(struct radio *radio, const struct enb *enb)
{
    for (size_t i = 0; i < CLAIM_COUNT(radio); i++)
        if (CLAIMS(radio)[i].enb == enb)
            health_apply(radio, &CLAIMS(radio)[i]);
}

/*
 * Withdraws the trial segments, which test whether a failing cell can transmit at all. A SIB that carries a
 * warning is not cleared, because the eNB would drop the warning's segments too. The warning table clears
 * that SIB later.
 */
static void clear_trials(const struct radio *radio, const struct claim *claim)
{
    const struct cell *cell = table_cell(radio->table, claim->cell);
    for (size_t i = 0; i < ARRAY_LEN(trial_sibs); i++)
        if (!cell || !cell->carousels[trial_sibs[i]].listed)
            tx_trial_clear(radio, claim, trial_sibs[i]);
}

static void set_state(struct radio *radio, struct claim *claim, enum health_state state)
{
    enum health_state before = claim->health.state;
    if (has_trials(before))
        clear_trials(radio, claim);
    claim->health.state = state;
    if (is_down(before) != is_down(state))
        health_apply(radio, claim);
}

static void set_trial_timer(struct radio *radio, struct claim *claim)
{
    const struct cell *cell = table_cell(radio->table, claim->cell);
    claim->health.next_trial_at =
        clock_host(radio->clock) + TRIAL_INTERVAL_MS + (cell ? 2 * (msec)cell->spec.timing.si_period_ms : 0);
    radio->check_trials_at = LESSER(radio->check_trials_at, claim->health.next_trial_at);
}

static int64_t next_trial_seq(struct radio *radio, uint32_t cell, enum sib sib)
{
    int64_t counter = (int64_t)(radio->trial_count++ % (1U << TRIAL_SIB_SHIFT));
    return (int64_t)1 << TRIAL_SEQ_BIT | (int64_t)cell << TRIAL_CELL_SHIFT | (int64_t)sib << TRIAL_SIB_SHIFT |
           counter;
}

/*
 * Tests whether a failing cell can transmit, by handing the eNB a dummy (trial) segment on SIB11 and on
 * SIB12. Nothing is sent if the cell is no longer served, or if its eNB's clock has stopped or runs too fast.
 * Each segment takes one SI period from that SIB's warnings, so that the eNB's queue does not grow.
 */
static void send_trials(struct radio *radio, struct claim *claim)
{
    set_trial_timer(radio, claim);
    if (!table_cell(radio->table, claim->cell) || claim->enb->clock.state != ENB_CLOCK_RUNNING)
        return;
    for (size_t i = 0; i < ARRAY_LEN(trial_sibs); i++) {
        tx_trial(radio, claim, trial_sibs[i], next_trial_seq(radio, claim->cell, trial_sibs[i]));
        table_skip_si_period(radio->table, claim->cell, trial_sibs[i], clock_host(radio->clock));
    }
}

static void take_down(struct radio *radio, struct claim *claim, const char *why)
{
    log_limited(&radio->log, LEVEL_WARNING, "radio: cell 0x%x %s; it is down until a trial segment goes out",
                claim->cell, why);
    set_state(radio, claim, HEALTH_FAILED);
    set_trial_timer(radio, claim);
}

void health_segment_sent(struct radio *radio, struct claim *claim)
{
    if (claim->health.state != HEALTH_REPORTED_DOWN)
        set_state(radio, claim, HEALTH_WORKING);
}

void health_segment_failed(struct radio *radio, struct claim *claim)
{
    struct health *health = &claim->health;
    msec now = clock_host(radio->clock);
    if (health->state != HEALTH_WORKING && health->state != HEALTH_FAILING)
        return;
    /*
     * After a long pause between two failures, the time for which the cell has been failing starts again,
     * because the cell may have worked in between.
     */
    if (health->state == HEALTH_WORKING || now - health->last_failure_at > LEAST_FAILING_MS / 2) {
        set_state(radio, claim, HEALTH_FAILING);
        health->first_failure_at = now;
    }
    health->last_failure_at = now;
    if (now - health->first_failure_at >= LEAST_FAILING_MS) {
        set_state(radio, claim, HEALTH_ON_TRIAL);
        health->failed_trial_sibs = 0;
        send_trials(radio, claim);
    }
}

void health_trial_failed(struct radio *radio, struct claim *claim, int64_t seq)
{
    if (claim->health.state != HEALTH_ON_TRIAL)
        return;
    claim->health.failed_trial_sibs |= 1U << (seq >> TRIAL_SIB_SHIFT & 3);
    if (claim->health.failed_trial_sibs == (1U << SIB11 | 1U << SIB12))
        take_down(radio, claim, "has failed every segment for 30 s");
}

void health_report_overdue(struct radio *radio, struct claim *claim)
{
    take_down(radio, claim, "has stopped confirming segments");
}

/* The eNB's own report overrides a failure that pwsd inferred. */
void health_reported_by_enb(struct radio *radio, struct claim *claim, bool up)
{
    set_state(radio, claim, up ? HEALTH_WORKING : HEALTH_REPORTED_DOWN);
}

void health_enb_lost(struct radio *radio, struct claim *claim)
{
    claim->health = (struct health){.state = HEALTH_WORKING};
    health_apply(radio, claim);
}

struct claim *health_claim_of_trial(const struct radio *radio, int64_t seq)
{
    return seq >> TRIAL_SEQ_BIT == 1 ? claim_of(radio, (uint32_t)(seq >> TRIAL_CELL_SHIFT & MAX_CELL_ID))
                                     : NULL;
}

void health_run_trials(struct radio *radio, msec now)
{
    radio->check_trials_at = NEVER;
    for (size_t i = 0; i < CLAIM_COUNT(radio); i++) {
        struct claim *claim = &CLAIMS(radio)[i];
        if (!has_trials(claim->health.state))
            continue;
        if (claim->health.next_trial_at <= now) {
            clear_trials(radio, claim);
            send_trials(radio, claim);
        }
        radio->check_trials_at = LESSER(radio->check_trials_at, claim->health.next_trial_at);
    }
}
