/* Whether an eNB is keeping time: its ticks, and the wait for its confirmations. */
#include "clients.h"

#define STANDS_AFTER_MS 3000
#define OWN_STALL_MS 500
#define OVERDUE_CHECK_MS 80
#define LEAP_MS 5000 /* one tick may tell of a long gap, but two in a row count in the wrong unit */
#define LONGEST_TICK_MS SECONDS(3600)
#define FASTEST_AIR 100 /* times the host's speed */

static void set_clock_fault(struct radio *radio, struct enb *enb, enum clock_fault fault)
{
    static const char *const reports[] = {
        [CLOCK_SOUND] = "the eNB ticks again",
        [CLOCK_STANDS] =
            "the eNB has not ticked for 3 s, or its air_ms stands still; its cells are down until it moves",
        [CLOCK_RACES] =
            "the eNB's air_ms races, and may not be milliseconds; its cells are down until it slows",
    };
    if (enb->ticks.fault == fault)
        return;
    enb->ticks.fault = fault;
    log_limited(&radio->log, fault ? LEVEL_WARNING : LEVEL_INFO, "radio: %s", reports[fault]);
    if (fault && radio->the_clock == enb) {
        radio->the_clock = NULL;
        clock_set_ticked(radio->clock, false);
    }
    enb->ticks.air_now = GREATER(enb->ticks.air_now, clock_shown(radio->clock));
    if (!fault)
        table_advance_air(radio->table, enb->ticks.air, enb->ticks.air_now, clock_host(radio->clock));
    claims_apply(radio, enb);
}

/* The manual clock may stand while the air runs, so against that no speed is too fast. */
static bool races(const struct radio *radio, struct ticks *ticks, msec step, msec now)
{
    bool leapt_before = ticks->leapt;
    ticks->leapt = step > LEAP_MS && step > FASTEST_AIR * (now - ticks->moved_at);
    if (now - ticks->second_began >= 1000) {
        ticks->second_began = now;
        ticks->air_in_second = 0;
    }
    ticks->air_in_second += step > LEAP_MS ? 0 : step;
    return (ticks->leapt && leapt_before) ||
           (!radio->clock->manual && ticks->air_in_second > SECONDS(FASTEST_AIR));
}

static void move_air(struct radio *radio, struct enb *enb, msec step, msec now)
{
    if (!radio->the_clock) { /* the next in line */
        radio->the_clock = enb;
        clock_set_ticked(radio->clock, true);
        tx_hello(radio, enb->client);
    }
    if (radio->the_clock == enb)
        radio->clock->air += step;
    table_advance_air(radio->table, enb->ticks.air, enb->ticks.air_now += step, now);
}

/* Only the distance between two ticks counts, so the first moves nothing, and nor does one that cannot be. */
void rx_tick(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct enb *enb = client->data;
    json_int_t air_ms = json_whole(line, "air_ms");
    if (air_ms < 0 || !enb) {
        line_send_error(client, "tick is for an eNB, and needs \"air_ms\", a whole number");
        return;
    }
    struct ticks *ticks = &enb->ticks;
    msec now = clock_host(radio->clock);
    msec step = ticks->last_air_ms < 0 ? 0 : air_ms - ticks->last_air_ms;
    bool moves = step > 0 || ticks->last_air_ms < 0;
    ticks->last_air_ms = air_ms;
    if (!ticks->air || !moves)
        return;
    if (races(radio, ticks, step, now)) {
        ticks->raced_at = now;
        set_clock_fault(radio, enb, CLOCK_RACES);
    }
    ticks->moved_at = now;
    bool was_sound = ticks->fault == CLOCK_SOUND;
    if (ticks->fault != CLOCK_RACES || (now - ticks->raced_at >= STANDS_AFTER_MS && step <= LEAP_MS))
        set_clock_fault(radio, enb, CLOCK_SOUND);
    if (ticks->fault == CLOCK_SOUND)
        move_air(radio, enb, was_sound && step <= LONGEST_TICK_MS ? step : 0, now);
}

static msec stands_at(const struct enb *enb)
{
    return enb->ticks.air && enb->ticks.fault == CLOCK_SOUND ? enb->ticks.moved_at + STANDS_AFTER_MS : NEVER;
}

static msec blame_at(const struct radio *radio)
{
    msec earliest = GREATER(table_first_overdue_at(radio->table), radio->check_overdue_at);
    const struct enb *enb;
    LIST_FOREACH (enb, &radio->enbs, link)
        earliest = LESSER(earliest, stands_at(enb));
    return GREATER(earliest, radio->excused_until);
}

msec radio_deadline(const struct radio *radio)
{
    return LESSER(blame_at(radio), radio->check_claims_at);
}

/* An eNB that has not said a word since it was handed the segment has failed as a whole. */
static void blame_overdue(struct radio *radio, msec now)
{
    table_advance(radio->table, now);
    for (uint64_t seq = 0; (seq = table_next_overdue(radio->table, seq, now));) {
        struct claim *claim = claim_of(radio, cell_id(table_awaiting(radio->table, seq)));
        if (claim->enb->heard_after < seq)
            enb_remove(radio, claim->enb, "it stopped confirming segments");
        else
            claim_note_failure(radio, claim, "has stopped confirming segments");
    }
    radio->check_overdue_at = now + OVERDUE_CHECK_MS;
}

/* No eNB is blamed before what it sent has been read, nor for a time in which the whole host may have stood.
 */
void radio_watch_enbs(struct radio *radio)
{
    msec now = clock_host(radio->clock);
    if (radio->check_claims_at <= now)
        claims_check(radio, now);
    if (blame_at(radio) > now)
        return;
    line_server_read(&radio->server);
    if (blame_at(radio) < now - OWN_STALL_MS)
        radio->excused_until = now + STANDS_AFTER_MS;
    if (blame_at(radio) > now)
        return;
    struct enb *enb;
    LIST_FOREACH (enb, &radio->enbs, link)
        if (stands_at(enb) <= now)
            set_clock_fault(radio, enb, CLOCK_STANDS);
    blame_overdue(radio, now);
}
