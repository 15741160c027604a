/*
 * This file decides whether each cell's radio works, and is the only one that tells the table so. A cell is
 * up if it has an eNB whose clock is running, and its health is WORKING or FAILING.
 *
 *   From             Evidence                               To
 *   WORKING          a segment fails                        FAILING
 *   FAILING          segments have only failed for 30 s     FAILED
 *   WORKING, FAILING a report is overdue                    FAILED
 *   FAILING, FAILED  a segment is sent                      WORKING
 *   any              the eNB reports the cell as down       REPORTED_DOWN
 *   any              the eNB reports the cell as up         WORKING
 *   any              the cell loses its eNB                 WORKING, for the next eNB
 */
#include "internal.h"

#define TRIAL_WAIT_MS 3000 /* a trial lasts this long, plus two SI periods */
#define TRIAL_OVERHEAD 16  /* octets of an SI message that are not text */

/* A trial segment's `seq` has bit 44 set, the cell identity in bits 16 to 43, and a counter below. */
#define TRIAL_SEQ_BIT 44
#define TRIAL_CELL_SHIFT 16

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

static void set_state(struct radio *radio, struct claim *claim, enum health_state state)
{
    enum health_state before = claim->health.state;
    if (before == HEALTH_FAILED)
        tx_trial_clear(radio, claim, SIB12);
    claim->health.state = state;
    if (is_down(before) != is_down(state))
        health_apply(radio, claim);
}

static void set_trial_timer(struct radio *radio, struct claim *claim)
{
    const struct cell *cell = table_cell(radio->table, claim->cell);
    claim->health.trial_ends_at =
        clock_host(radio->clock) + TRIAL_WAIT_MS + (cell ? 2 * (msec)cell->spec.timing.si_period_ms : 0);
    radio->check_trials_at = LESSER(radio->check_trials_at, claim->health.trial_ends_at);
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
    /* A long pause between two failures starts a new run, because the cell may have worked in between. */
    if (health->state == HEALTH_WORKING || now - health->last_failure_at > LEAST_FAILING_MS / 2) {
        set_state(radio, claim, HEALTH_FAILING);
        health->first_failure_at = now;
    }
    health->last_failure_at = now;
    if (now - health->first_failure_at >= LEAST_FAILING_MS)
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

static void begin_trial(struct radio *radio, struct claim *claim)
{
    const struct cell *cell = table_cell(radio->table, claim->cell);
    set_trial_timer(radio, claim);
    if (!cell || claim->enb->clock.state != ENB_CLOCK_RUNNING)
        return;
    int64_t seq = (int64_t)1 << TRIAL_SEQ_BIT | (int64_t)claim->cell << TRIAL_CELL_SHIFT |
                  (uint16_t)radio->trial_count++;
    tx_trial_clear(radio, claim, SIB12);
    tx_trial(radio, claim, SIB12, seq, cell->spec.timing.si_size_bits / 8 - TRIAL_OVERHEAD);
}

void health_run_trials(struct radio *radio, msec now)
{
    radio->check_trials_at = NEVER;
    for (size_t i = 0; i < CLAIM_COUNT(radio); i++) {
        struct claim *claim = &CLAIMS(radio)[i];
        if (claim->health.state != HEALTH_FAILED)
            continue;
        if (claim->health.trial_ends_at <= now)
            begin_trial(radio, claim);
        radio->check_trials_at = LESSER(radio->check_trials_at, claim->health.trial_ends_at);
    }
}
