/*
 * This file follows each eNB's clock through its `tick` lines, and notices a clock that stops or runs too
 * fast.
 */
#include "internal.h"

/* An eNB's clock counts as stopped when its air_ms has not advanced for this much host time. */
#define STOPPED_AFTER_MS 3000
/* A clock that ran too fast counts as normal again after this much host time at a plausible speed. */
#define NORMAL_AFTER_MS 3000
/*
 * A `tick` line that advances the eNB's clock by more than this is a jump, if the advance is also more than
 * FASTEST_SPEED times the host time that has passed.
 */
#define JUMP_MS 5000
/* A `tick` line that advances the eNB's clock by more than this does not advance its cells' schedules. */
#define LONGEST_STEP_MS SECONDS(3600)
#define FASTEST_SPEED 100 /* the highest plausible speed of an eNB's clock, as a multiple of the host's */

void ticks_begin(struct radio *radio, struct enb *enb)
{
    msec shown = clock_shown(radio->clock);
    enb->clock = (struct enb_clock){.air = table_add_air_clock(radio->table, shown),
                                    .air_now = shown,
                                    .last_air_ms = -1,
                                    .advanced_at = clock_host(radio->clock)};
    if (!enb->clock.air)
        line_send_error(enb->client, "out of memory, so this eNB's ticks are ignored");
    else if (radio->shown_clock)
        line_send_error(enb->client, "another eNB is the clock, so this one's ticks time only its own cells");
    else
        enb_set_shown_clock(radio, enb);
}

static void set_clock_state(struct radio *radio, struct enb *enb, enum enb_clock_state state)
{
    static const char *const reports[] = {
        [ENB_CLOCK_RUNNING] = "the eNB ticks again",
        [ENB_CLOCK_STOPPED] =
            "the eNB has not ticked for 3 s, or its air_ms stands still; its cells are down until it moves",
        [ENB_CLOCK_TOO_FAST] =
            "the eNB's air_ms races, and may not be milliseconds; its cells are down until it slows",
    };
    bool is_running = state == ENB_CLOCK_RUNNING;
    if (enb->clock.state == state)
        return;
    enb->clock.state = state;
    log_limited(&radio->log, is_running ? LEVEL_INFO : LEVEL_WARNING, "radio: %s", reports[state]);
    if (!is_running && radio->shown_clock == enb)
        enb_set_shown_clock(radio, NULL);
    enb->clock.air_now = GREATER(enb->clock.air_now, clock_shown(radio->clock));
    if (is_running)
        table_advance_air_clock(radio->table, enb->clock.air, enb->clock.air_now, clock_host(radio->clock));
    health_apply_to_enb(radio, enb);
}

/*
 * Adds a tick of `step` ms to the measurement of the clock's speed, and returns whether the clock is too
 * fast. One jump (a tick that is implausibly far ahead) is tolerated, but two in a row mean that the eNB's
 * air_ms is not in milliseconds. The clock is also too fast if it exceeds FASTEST_SPEED over one second of
 * host time. That test is skipped with --manual-clock, because host time then stops while the eNB runs.
 */
static bool measure_speed(const struct radio *radio, struct enb_clock *clock, msec step, msec now)
{
    bool jumped_before = clock->last_tick_jumped;
    clock->last_tick_jumped = step > JUMP_MS && step > FASTEST_SPEED * (now - clock->advanced_at);
    if (now - clock->second_began >= 1000) {
        clock->second_began = now;
        clock->air_in_second = 0;
    }
    clock->air_in_second += step > JUMP_MS ? 0 : step;
    return (clock->last_tick_jumped && jumped_before) ||
           (!radio->clock->manual && clock->air_in_second > SECONDS(FASTEST_SPEED));
}

/*
 * Advances the schedules of the eNB's cells by `step` ms. If the time shown to monitors follows no eNB's
 * clock, it follows this eNB's clock from now on.
 */
static void advance_cells(struct radio *radio, struct enb *enb, msec step, msec now)
{
    if (!radio->shown_clock) {
        enb_set_shown_clock(radio, enb);
        tx_hello(radio, enb->client);
    }
    if (radio->shown_clock == enb)
        clock_tick(radio->clock, step);
    table_advance_air_clock(radio->table, enb->clock.air, enb->clock.air_now += step, now);
}

/*
 * Only the difference between two ticks advances the cells, because air_ms may start at any value. The cells
 * are not advanced by the first tick, by a tick that goes backwards, or by the tick after which a stopped or
 * too fast clock counts as running again.
 */
void rx_tick(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct enb *enb = client->data;
    json_int_t air_ms = json_whole(line, "air_ms");
    if (air_ms < 0 || !enb) {
        line_send_error(client, "tick is for an eNB, and needs \"air_ms\", a whole number");
        return;
    }
    struct enb_clock *clock = &enb->clock;
    msec now = clock_host(radio->clock);
    msec step = clock->last_air_ms < 0 ? 0 : air_ms - clock->last_air_ms;
    bool advances = step > 0 || clock->last_air_ms < 0;
    clock->last_air_ms = air_ms;
    if (!clock->air || !advances)
        return;
    if (measure_speed(radio, clock, step, now)) {
        clock->too_fast_at = now;
        set_clock_state(radio, enb, ENB_CLOCK_TOO_FAST);
    }
    clock->advanced_at = now;
    bool was_running = clock->state == ENB_CLOCK_RUNNING;
    if (clock->state != ENB_CLOCK_TOO_FAST ||
        (now - clock->too_fast_at >= NORMAL_AFTER_MS && step <= JUMP_MS))
        set_clock_state(radio, enb, ENB_CLOCK_RUNNING);
    if (clock->state == ENB_CLOCK_RUNNING)
        advance_cells(radio, enb, was_running && step <= LONGEST_STEP_MS ? step : 0, now);
}

msec ticks_deadline(const struct enb *enb)
{
    bool is_ticking = enb->clock.air && enb->clock.state == ENB_CLOCK_RUNNING;
    return is_ticking ? enb->clock.advanced_at + STOPPED_AFTER_MS : NEVER;
}

void ticks_check(struct radio *radio, struct enb *enb, msec now)
{
    if (ticks_deadline(enb) <= now)
        set_clock_state(radio, enb, ENB_CLOCK_STOPPED);
}
